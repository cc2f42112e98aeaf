"""How often a seeded test is repeated on other random inputs."""

import os

THOROUGH = bool(os.environ.get("GRIDWORTH_TEST_THOROUGH"))


def repeats(thorough: int) -> int:
    """So many under `make thorough`, and otherwise two fifths of that. A test's tolerances follow its count."""
    return thorough if THOROUGH else -(-2 * thorough // 5)
