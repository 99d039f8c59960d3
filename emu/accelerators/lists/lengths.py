"""Path lengths as words: fixed point, or float32 where 32 bits of that are too coarse."""

import numpy as np

from emu.accelerators.overflow import rounding_warnings
from emu.algorithms.base import RelaxProgram
from emu.device.config import PrecisionConfig
from emu.device.fixed_point import SHARED_LENGTH_BITS, length_scale, quantize_weights
from emu.kernels.wordlines import FLOAT_INFINITY
from emu.support.arrays import Array

_COARSEST = 5e-5
"""The share of a weight that fixed point may round off: half of `sssp`'s usual tolerance."""


class Lengths:
    """In either format a lower word is a shorter length, and `limit` or more is none."""

    def __init__(self, program: RelaxProgram, precision: PrecisionConfig) -> None:
        lengths = program.lengths()
        self.are_stored, self.are_floats = bool(np.ndim(lengths)), False
        bits = precision.weight_bits if self.are_stored else SHARED_LENGTH_BITS
        self.scale = length_scale(lengths, program.most_hops, bits, precision.input_bits)
        self.limit = (1 << precision.input_bits) - 1
        listed = np.atleast_1d(lengths)
        self.words, self.vanished = quantize_weights(
            listed.__getitem__, len(listed), self.scale, bits
        )
        if bits == precision.input_bits == 32 and self._round_badly(listed):
            self.are_floats, self.limit = True, FLOAT_INFINITY
            self.scale = 2.0 ** -max(np.frexp(listed.max())[1], -1000)
            self.words = _float_words(listed * self.scale)
            self.vanished = int(np.count_nonzero(listed) - np.count_nonzero(self.words))
        self.warnings = [] if self.are_floats else rounding_warnings(lengths, self.scale)

    def encode(self, values: Array) -> Array:
        scaled = values * self.scale
        return np.minimum(_float_words(scaled) if self.are_floats else np.rint(scaled), self.limit)

    def decode(self, words: Array) -> Array:
        scaled = words.astype(np.int32).view(np.float32) if self.are_floats else words
        return np.where(words < self.limit, scaled.astype(np.float64) / self.scale, np.inf)

    def _round_badly(self, lengths: Array) -> bool:
        small = self.words * _COARSEST < 1
        scaled = lengths[small] * self.scale
        return bool(np.any(np.abs(self.words[small] - scaled) > _COARSEST * scaled))


def _float_words(values: Array) -> Array:
    return np.abs(values).astype(np.float32).view(np.int32)
