"""`gridworth example NAME --out FOLDER`."""

import sys
from pathlib import Path

from gridworth_api import examples


def write_example(name: str, folder: Path) -> int:
    """Returns the exit status."""
    files = {folder / file: content for file, content in examples.contents(name).items()}
    try:
        if edited := [str(path) for path, content in files.items() if path.exists() and path.read_bytes() != content]:
            print(f"gridworth: nothing was written, since that would replace {', '.join(edited)}", file=sys.stderr)
            return 2
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            path.write_bytes(content)
            print(path)
    except OSError as error:
        print(f"gridworth: --out {folder}: {error.strerror}", file=sys.stderr)
        return 2
    return 0
