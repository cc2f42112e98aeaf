"""The `gridworth` command. Exit status: 0 done, 2 bad input, 1 anything else."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from gridworth_api import examples
from gridworth_api.languages.choice import Language
from gridworth_core import docstrings
from gridworth_worker.cores import usable_cores

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
_CORES = "Default: one for each core, within a container's CPU quota."

StudyPath = Annotated[
    Path, typer.Argument(help="A JSON, YAML or xlsx file, or - for standard input.", show_default=False)
]
AsJson = Annotated[bool, typer.Option("--json", help="Print only the result, as JSON.")]
Outs = Annotated[
    list[Path] | None,
    typer.Option(
        help="Save the result as .json, a report as .html, a workbook as .xlsx or a table as .csv. May be repeated."
    ),
]
InLanguage = Annotated[Language, typer.Option(help="Of what is printed and written, errors too. JSON stays English.")]
TableName = Annotated[
    str | None, typer.Option(help="The table for a .csv file. Default: the one that the file is named for.")
]


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"gridworth {version('gridworth')}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Which grid assets to replace, when, and what that is worth."""


@contextmanager
def _errors(language: Language = "en") -> Iterator[None]:
    from gridworth_api.commands.errors import BAD_INPUT, CommandError, print_error
    from gridworth_api.languages.translator import Translator
    from gridworth_worker.limits import SetupError

    try:
        yield
    except CommandError as error:
        print_error(error.text(Translator(language)))
        raise typer.Exit(error.status) from None
    except SetupError as error:
        print_error(str(error))
        raise typer.Exit(BAD_INPUT) from None


@contextmanager
def _service_errors() -> Iterator[None]:
    from sqlalchemy.exc import DBAPIError

    from gridworth_api.commands.errors import FAILED, print_error
    from gridworth_api.settings import load, warn_of_unknown_variables
    from gridworth_worker.logs import start_logging
    from gridworth_worker.settings import LogSettings
    from gridworth_worker.storage.database import DatabaseUnavailableError

    with _errors():
        start_logging(load(LogSettings))
        warn_of_unknown_variables()
        try:
            yield
        except (DatabaseUnavailableError, DBAPIError) as error:
            cause = getattr(error, "orig", error)
            print_error(f"the database of GRIDWORTH_DATABASE_URL cannot be used: {cause}")
            raise typer.Exit(FAILED) from None


@app.command()
def run(
    study: StudyPath,
    as_json: AsJson = False,
    workers: Annotated[int | None, typer.Option(min=1, help=f"Processes to use. {_CORES}")] = None,
    out: Outs = None,
    language: InLanguage = "en",
    table: TableName = None,
) -> None:
    """Run a study here, with no server."""
    from gridworth_api.commands.outputs import OutputOptions
    from gridworth_api.commands.run import run_file

    with _errors(language):
        run_file(study, workers or usable_cores(), OutputOptions(out or [], language, table, as_json))


@app.command()
def check(
    study: StudyPath,
    as_json: Annotated[bool, typer.Option("--json", help="Print it as JSON, as /validate answers.")] = False,
    language: InLanguage = "en",
) -> None:
    """Show how a study's tables are read, without running it: each column's field, unit, count and range."""
    from gridworth_api.commands.check import check_file

    with _errors(language):
        check_file(study, language, as_json=as_json)


@app.command()
def submit(
    study: StudyPath,
    url: Annotated[str, typer.Option(envvar="GRIDWORTH_URL", help="The service.")] = "http://127.0.0.1:8000",
    key: Annotated[
        str | None,
        typer.Option(
            envvar="GRIDWORTH_API_KEY", help="An API key. The variable keeps it out of the list of processes."
        ),
    ] = None,
    as_json: AsJson = False,
    out: Outs = None,
    language: InLanguage = "en",
    table: TableName = None,
) -> None:
    """Upload a study and its files to a service, wait, and save the result: by default in STUDY.result.json."""
    from gridworth_api.commands.outputs import OutputOptions
    from gridworth_api.commands.submit import submit_file

    default = [] if as_json else [Path(f"{'study' if str(study) == '-' else study.stem}.result.json")]
    with _errors(language):
        submit_file(study, url, key, OutputOptions(out or default, language, table, as_json))


@app.command()
def compare(
    first: Annotated[Path, typer.Argument(metavar="A", help="A result, as JSON.", show_default=False)],
    second: Annotated[Path, typer.Argument(metavar="B", help="Another. Differences are B less A.", show_default=False)],
    studies: Annotated[
        tuple[Path, Path] | None, typer.Option(help="The studies of A and B, to compare their inputs too.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print only the comparison, as JSON.")] = False,
    out: Annotated[list[Path] | None, typer.Option(help="Save it as .json or .html. May be repeated.")] = None,
    language: InLanguage = "en",
) -> None:
    """Compare two results: their main figures, and what moved in the ranking or the plan."""
    from gridworth_api.commands.compare import compare_files
    from gridworth_api.commands.outputs import OutputOptions

    with _errors(language):
        compare_files((first, second), studies, OutputOptions(out or [], language, None, as_json))


@app.command()
def template(
    kind: Annotated[str, typer.Argument(help="A kind of study, or the name of an example.", show_default=False)],
    out: Annotated[Path | None, typer.Option(help="Default: KIND.xlsx. It must not exist yet.")] = None,
    language: InLanguage = "en",
) -> None:
    """Write a workbook to fill in, with every column, its unit, and a working example."""
    from gridworth_api.commands.template import save_template

    with _errors(language):
        save_template(kind, out, language)


@app.command()
def convert(
    file: Annotated[
        Path,
        typer.Argument(help="Another tool's network: a file, or a folder or zip of its files.", show_default=False),
    ],
    out: Annotated[Path, typer.Option(help="The folder for the tables; made if need be.", show_default=False)],
    force: Annotated[bool, typer.Option("--force", help="Replace files that are already there.")] = False,
    main: Annotated[str | None, typer.Option(help="In a folder or zip that holds several, the one to read.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Of its text, such as cp1250, if not UTF-8.")] = None,
    language: InLanguage = "en",
) -> None:
    """Write a network from another tool as CSV tables that can be edited."""
    from gridworth_api.commands.convert import convert_file

    with _errors(language):
        convert_file(file, out, language, force=force, main=main, encoding=encoding)


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(help="The example to print.")] = None,
    out: Annotated[Path | None, typer.Option(help="Write it into this folder instead, with its CSV files.")] = None,
    language: InLanguage = "en",
) -> None:
    """List the bundled examples, or print one."""
    if name is None and out is None:
        for each in examples.names():
            typer.echo("{:<24}{:<24}{}".format(each, *examples.heading(each)))
        return
    from gridworth_api.commands.example import known_example, write_example

    with _errors(language):
        if out is None:
            typer.echo(examples.text(known_example(name)), nl=False)
        else:
            write_example(known_example(name), out)


@app.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to listen on.")] = 8000,
    workers: Annotated[
        int | None, typer.Option(min=0, help=f"Embedded workers, if there is no broker. {_CORES}")
    ] = None,
) -> None:
    """Serve the HTTP API; without GRIDWORTH_BROKER_URL, run the studies too."""
    from gridworth_api.commands.serve import serve_api

    with _service_errors():
        raise typer.Exit(serve_api(host, port, usable_cores() if workers is None else workers))


@app.command()
def worker(
    concurrency: Annotated[int | None, typer.Option(min=1, help=f"Chunks to run at once. {_CORES}")] = None,
) -> None:
    """Run studies as a Celery worker. Needs GRIDWORTH_BROKER_URL and the API's GRIDWORTH_DATABASE_URL."""
    from gridworth_api.compiling.ahead import compiling_in_background
    from gridworth_api.settings import load
    from gridworth_worker.executors.celery_worker import run_celery_worker
    from gridworth_worker.settings import WorkerSettings

    with _service_errors():
        settings = load(WorkerSettings)
        raise typer.Exit(run_celery_worker(settings, concurrency or usable_cores(), compiling_in_background(settings)))


@app.command("compile")
def compile_engine() -> None:
    """Compile the whole engine for this machine now, so that no study waits for that."""
    from gridworth_api.compiling.ahead import compile_kernels
    from gridworth_api.compiling.record import cache_root, is_complete

    with _errors():
        if not is_complete():
            typer.echo("Compiling the engine for this machine.", err=True)
            compile_kernels()
        typer.echo(f"The compiled engine is in {cache_root()}")


@app.command()
def migrate() -> None:
    """Create or upgrade the tables in GRIDWORTH_DATABASE_URL."""
    from gridworth_api.settings import load
    from gridworth_worker.settings import WorkerSettings
    from gridworth_worker.storage import schema
    from gridworth_worker.storage.database import Database

    with _service_errors():
        database = Database.of(load(WorkerSettings))
        typer.echo(f"{database.label} is at schema {schema.migrate(database)}")


def main() -> None:
    # Cores are for chunks. Threads inside numpy would fight them, and change the last digits of long sums.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    for stream in (sys.stdout, sys.stderr):
        # Into a file or a pipe Windows would write its local code page, in which JSON is not valid.
        encoding = None if stream.isatty() else "utf-8"
        stream.reconfigure(encoding=encoding, errors="backslashreplace")  # type: ignore[union-attr]
    if sys.argv[1:2] in (["run"], ["check"], ["convert"], ["compare"], ["compile"], ["worker"]):
        docstrings.are_read = False
    if sys.argv[1:2] in (["run"], ["check"], ["convert"], ["compare"], ["compile"], ["worker"], ["serve"]):
        # Imports make many objects and no garbage; nor need any be looked at on the way out.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    app(prog_name="gridworth")
