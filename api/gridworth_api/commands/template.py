"""`gridworth template`."""

from pathlib import Path

from gridworth_api import examples
from gridworth_api.commands.errors import CommandError, not_written
from gridworth_api.languages.choice import Language
from gridworth_api.languages.translator import Translator
from gridworth_api.templates import write_template
from gridworth_core.inputs.faults import suggestion
from gridworth_core.messages.message import Message
from gridworth_core.studies.registry import KINDS


def save_template(name: str, out: Path | None, language: Language) -> None:
    """`name` is a kind of study, or an example."""
    if name not in KINDS and name not in examples.names():
        kinds = Message.phrase("template_kinds", "; the kinds are {kinds:commas}", kinds=KINDS.keys())
        hint = suggestion(name, [*KINDS, *examples.names()]) or kinds
        raise CommandError(
            Message.error(
                "template_unknown", "there is no kind of study or example '{name}'{hint}", name=name, hint=hint
            )
        )
    out = out or Path(f"{name}.xlsx")
    if out.suffix.lower() != ".xlsx":
        raise CommandError(Message.error("template_not_xlsx", "its name should end in .xlsx").at(f"--out {out}"))
    content = write_template(examples.document(examples.shortest(name) if name in KINDS else name), language)
    try:
        with out.open("xb") as file:
            file.write(content)
    except FileExistsError:
        raise CommandError(
            Message.error(
                "template_exists", "{file} is already there; move it, or name another file with --out", file=out
            )
        ) from None
    except OSError as error:
        raise CommandError(not_written(out, error)) from None
    done = Message.phrase(
        "template_written", "Wrote {file}. Fill it in, then: gridworth run {file} --out report.html", file=out
    )
    print(Translator(language).text(done))
