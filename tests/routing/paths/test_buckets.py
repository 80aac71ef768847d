import numpy as np

from rushhour.routing.paths.buckets import BUCKETS, dequeue, enqueue, new_buckets


def test_each_node_comes_out_once_in_the_order_of_its_last_key():
    random, queue, keys = np.random.default_rng(1), new_buckets(50), {}
    for node, key in random.integers((0, 900), (50, 900 + BUCKETS), (200, 2)).tolist():
        assert enqueue(queue, node, key) == (node not in keys)
        keys[node] = key
    key, taken = 900, []
    for _ in keys:
        node, key = dequeue(queue, key)
        taken.append((key, node))
    assert sorted(taken) == sorted((key, node) for node, key in keys.items())
    assert [key for key, _ in taken] == sorted(keys.values())
    np.testing.assert_array_equal(queue, new_buckets(50))
