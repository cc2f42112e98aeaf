"""Random numbers that depend on the seed and the sample's number alone, never on how work was split."""

import numpy as np

from gridworth_core.arrays import Floats


def uniforms(seed: int, stream: tuple[int, ...], first_sample: int, sample_count: int, per_sample: int) -> Floats:
    """One row of uniform numbers for each sample."""
    source = np.random.PCG64DXSM(np.random.SeedSequence(seed, spawn_key=stream))
    source.advance(first_sample * per_sample)
    return np.random.Generator(source).random((sample_count, per_sample))
