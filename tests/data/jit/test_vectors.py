import os
import subprocess
import sys

import numpy as np
import pytest
from llvmlite.binding import get_host_cpu_features
from numba import njit

from rushhour.data.jit.vectors import BLOCK, bits, filled, gather, load, lowest_bit, select, store


def lower_to(best, row, positions, limit, width):
    old = load(best, width)
    offer = gather(row, load(positions, width)) + filled(old, 0.5)
    better = (offer < old) & (offer < filled(old, limit))
    store(best, select(better, offer, old))
    return bits(better), lowest_bit(bits(better))


def check(function, precision, blocks):
    random, count = np.random.default_rng(blocks), blocks * BLOCK
    for span in (1, 3, 15, 16, 17, 40, 200):
        for order in (np.sort, np.asarray):
            row, best = (random.uniform(0, 9, size).astype(precision) for size in (span + BLOCK, count + 1))
            positions = order(random.integers(0, span, count, np.int32))
            row[positions[-1]], best[count - 1] = 0, np.inf
            expected, offers = best.copy(), row[positions] + precision(0.5)
            lanes = [lane for lane in range(count) if offers[lane] < min(best[lane], 7)]
            expected[lanes] = offers[lanes]
            found, first = function(best, row, positions, 7, (0,) * blocks)
            assert (found % 2**64, first) == (sum(1 << lane for lane in lanes), lanes[0])
            np.testing.assert_array_equal(best, expected)


@pytest.mark.parametrize("function", [lower_to, njit(lower_to)], ids=["python", "compiled"])
@pytest.mark.parametrize("precision", [np.float32, np.float64])
@pytest.mark.parametrize("blocks", [1, 4])
def test_vectors_do_what_a_loop_over_their_lanes_does(function, precision, blocks):
    check(function, precision, blocks)


@pytest.mark.parametrize("features", ["", "+avx2"])
def test_narrower_processors_get_the_same_results(features):
    if features and not get_host_cpu_features().get("avx2"):
        pytest.skip("this processor cannot run that code")
    narrower = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": features}
    subprocess.run([sys.executable, __file__], env=narrower, check=True)


if __name__ == "__main__":
    check(njit(lower_to), np.float32, 4)
