"""`gridworth example NAME [--out FOLDER]`."""

from pathlib import Path

from gridworth_api import examples
from gridworth_api.commands.errors import CommandError, cause_of
from gridworth_core.messages.message import Message


def known_example(name: str | None) -> str:
    names = examples.names()
    if not name:
        raise CommandError(
            Message.error("example_not_named", "name the example to write; there are {names:commas}", names=names)
        )
    if name not in names:
        raise CommandError(
            Message.error(
                "example_unknown", "there is no example '{name}'; there are {names:commas}", name=name, names=names
            )
        )
    return name


def write_example(name: str, folder: Path) -> None:
    files = {folder / file: content for file, content in examples.contents(name).items()}
    try:
        if edited := [str(path) for path, content in files.items() if path.exists() and path.read_bytes() != content]:
            raise CommandError(
                Message.error(
                    "example_would_replace_files",
                    "nothing was written, since that would replace {files:commas}",
                    files=edited,
                )
            )
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            path.write_bytes(content)
            print(path)
    except OSError as error:
        message = Message.error("example_not_written", "--out {folder}: {cause}", folder=folder, cause=cause_of(error))
        raise CommandError(message) from None
