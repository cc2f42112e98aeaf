"""Tallies as bytes: a line of JSON that names the arrays, then their contents. Nothing is pickled."""

import json
import math
import zlib

import numpy as np

from gridworth_core.studies.steps import Tally


def to_bytes(tally: Tally) -> bytes:
    named = [(part, name, np.asarray(a)) for part in ("sums", "notes") for name, a in getattr(tally, part).items()]
    index = json.dumps([(part, name, array.dtype.str, array.shape) for part, name, array in named])
    return zlib.compress(b"".join([index.encode(), b"\n", *(array.tobytes() for _, _, array in named)]), 1)


def from_bytes(stored: bytes | None) -> Tally:
    tally = Tally()
    if stored is not None:
        body = zlib.decompress(stored)
        offset = body.index(b"\n") + 1
        for part, name, dtype, shape in json.loads(body[:offset]):
            array = np.frombuffer(body, dtype, math.prod(shape), offset).reshape(shape).copy()
            getattr(tally, part)[name] = array
            offset += array.nbytes
    return tally
