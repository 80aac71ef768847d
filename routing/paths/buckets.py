"""A queue of nodes that is only roughly in order, and quicker than a heap: a ring of buckets (Dial 1969)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...data.jit.kernel import inline_subkernel

BUCKETS = 1024  # a node that lies further ahead is taken early


class Buckets(NamedTuple):
    """A workspace: circular lists through the buckets and then the nodes. What is in no list is linked to itself."""

    after: NDArray[np.uint32]
    before: NDArray[np.uint32]


def new_buckets(node_count: int) -> Buckets:
    return Buckets(*np.tile(np.arange(BUCKETS + node_count, dtype=np.uint32), (2, 1)))


@inline_subkernel
def enqueue(queue: Buckets, node: int | np.uint32, key: int) -> bool:
    """Add a node or move it, and say whether it is new to the queue."""
    entry, bucket = np.uint32(BUCKETS + node), np.uint32(key & (BUCKETS - 1))
    is_new = queue.after[entry] == entry
    _link(queue, queue.before[entry], queue.after[entry])
    _link(queue, queue.before[bucket], entry)
    _link(queue, entry, bucket)
    return is_new


@inline_subkernel
def dequeue(queue: Buckets, key: int) -> tuple[int, int]:
    """The first node from `key` on, and its key. There must be one."""
    while queue.after[key & (BUCKETS - 1)] < BUCKETS:
        key += 1
    entry = queue.after[key & (BUCKETS - 1)]
    _link(queue, queue.before[entry], queue.after[entry])
    _link(queue, entry, entry)
    return int(entry) - BUCKETS, key


@inline_subkernel
def _link(queue: Buckets, one: np.uint32, other: np.uint32) -> None:
    queue.after[one], queue.before[other] = other, one
