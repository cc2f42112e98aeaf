"""The release number, and a fingerprint of the engine's code."""

import hashlib
from functools import cache
from pathlib import Path

__version__ = "0.1.0"


@cache
def source_fingerprint() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@cache
def engine_fingerprint() -> str:
    """Engines with the same one give the same figures."""
    from importlib.metadata import version  # noqa: PLC0415  (slow to import)

    libraries = map(version, ("numpy", "scipy", "numba", "highspy", "pymoo"))
    return " ".join([source_fingerprint(), *libraries])
