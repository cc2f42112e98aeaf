"""`gridworth example NAME --out FOLDER`."""

from pathlib import Path

from gridworth_api import examples
from gridworth_api.commands.errors import CommandError


def write_example(name: str, folder: Path) -> None:
    files = {folder / file: content for file, content in examples.contents(name).items()}
    try:
        if edited := [str(path) for path, content in files.items() if path.exists() and path.read_bytes() != content]:
            raise CommandError(f"nothing was written, since that would replace {', '.join(edited)}")
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            path.write_bytes(content)
            print(path)
    except OSError as error:
        raise CommandError(f"--out {folder}: {error.strerror}") from None
