"""The 64-bit Mersenne Twister (Nishimura 2000), which is Stata's generator. numpy has only the 32-bit one."""

import numpy as np
from numpy.typing import NDArray

from metacli.arrays import Floats

_SIZE, _MIDDLE = 312, 156
_LOWER = np.uint64(2**31 - 1)
_TWIST = np.uint64(0xB5026F5AA96619E9)


class Twister:
    def __init__(self, seed: int) -> None:
        state = [seed]
        for index in range(1, _SIZE):
            state.append((6364136223846793005 * (state[-1] ^ state[-1] >> 62) + index) % 2**64)
        self.state = np.array(state, dtype=np.uint64)
        self.unused: Floats = np.empty(0)

    def uniform(self, count: int) -> Floats:
        """Draw uniform numbers between 0 and 1, which are never exactly either."""
        blocks = [self._block() for _ in range(-((len(self.unused) - count) // _SIZE))]
        drawn = np.concatenate([self.unused, *blocks]) if blocks else self.unused
        self.unused = drawn[count:]
        return drawn[:count]

    def _block(self) -> Floats:
        old = self.state
        first = old[_MIDDLE:] ^ _twisted(old[:_MIDDLE], old[1 : _MIDDLE + 1])
        second = first ^ _twisted(old[_MIDDLE:], np.append(old[_MIDDLE + 1 :], first[0]))
        x = self.state = np.concatenate([first, second])
        x = x ^ (x >> 29) & 0x5555555555555555
        x ^= (x << 17) & 0x71D67FFFEDA60000
        x ^= (x << 37) & 0xFFF7EEE000000000
        x ^= x >> 43
        return ((x >> 12) + 0.5) / 2**52


def _twisted(words: NDArray[np.uint64], following: NDArray[np.uint64]) -> NDArray[np.uint64]:
    joined = (words & ~_LOWER) | (following & _LOWER)
    return (joined >> 1) ^ (joined & 1) * _TWIST
