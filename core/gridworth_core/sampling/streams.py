"""Random numbers that depend on the seed and the sample's number alone, never on how work was split."""

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.compiled import kernel_leaf


def uniforms(seed: int, stream: tuple[int, ...], first_sample: int, sample_count: int, per_sample: int) -> Floats:
    """One row of uniform numbers for each sample."""
    source = np.random.PCG64DXSM(np.random.SeedSequence(seed, spawn_key=stream))
    source.advance(first_sample * per_sample)
    return np.random.Generator(source).random((sample_count, per_sample))


def stream_key(seed: int, stream: int) -> np.uint64:
    return np.uint64(np.random.SeedSequence(seed, spawn_key=(stream,)).generate_state(1, np.uint64)[0])


@kernel_leaf
def _mixed(bits: np.uint64) -> np.uint64:
    """The finaliser of SplitMix64 (Steele, Lea and Flood 2014)."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel_leaf
def subkey(key: np.uint64, number: int) -> np.uint64:
    """The key of a stream within a stream, such as one sample's. It costs a few operations, so kernels can afford
    one for each year or unit, and draw as many numbers from it as turn out to be needed."""
    return _mixed(np.uint64(key) + np.uint64(number + 1) * np.uint64(0x9E3779B97F4A7C15))


@kernel_leaf
def uniform(key: np.uint64, number: int) -> float:
    """That number of a stream, strictly between 0 and 1."""
    return (float(subkey(key, number) >> np.uint64(12)) + 0.5) * 2.0**-52


@kernel_leaf
def normal(key: np.uint64, number: int) -> float:
    """Uses this number and the next."""
    return float(np.sqrt(-2 * np.log(uniform(key, number))) * np.cos(2 * np.pi * uniform(key, number + 1)))
