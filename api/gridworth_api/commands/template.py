"""`gridworth template`."""

from pathlib import Path

from gridworth_api import examples
from gridworth_api.commands.errors import CommandError
from gridworth_api.templates import write_template
from gridworth_core.inputs.faults import suggestion
from gridworth_core.studies.registry import KINDS


def save_template(name: str, out: Path | None) -> None:
    """`name` is a kind of study, or an example."""
    if name not in KINDS and name not in examples.names():
        hint = suggestion(name, [*KINDS, *examples.names()]) or f"; the kinds are {', '.join(KINDS)}"
        raise CommandError(f"there is no kind of study or example '{name}'{hint}")
    out = out or Path(f"{name}.xlsx")
    if out.suffix.lower() != ".xlsx":
        raise CommandError(f"--out {out}: its name should end in .xlsx")
    content = write_template(examples.document(examples.shortest(name) if name in KINDS else name))
    try:
        with out.open("xb") as file:
            file.write(content)
    except FileExistsError:
        raise CommandError(f"{out} is already there; move it, or name another file with --out") from None
    except OSError as error:
        raise CommandError(f"{out} cannot be written: {error.strerror}") from None
    print(f"Wrote {out}. Fill it in, then: gridworth run {out} --out report.html")
