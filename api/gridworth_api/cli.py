"""The `gridworth` command. Exit status: 0 done, 2 bad input, 1 anything else."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from gridworth_api import examples

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
_CORES = "Default: one for each core."


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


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
def _service_errors() -> Iterator[None]:
    from sqlalchemy.exc import DBAPIError

    from gridworth_worker.logs import start_logging
    from gridworth_worker.settings import SetupError

    start_logging()
    try:
        yield
    except SetupError as error:
        typer.echo(f"gridworth: {error}", err=True)
        raise typer.Exit(2) from None
    except DBAPIError as error:
        typer.echo(f"gridworth: the database of GRIDWORTH_DATABASE_URL cannot be used: {error.orig}", err=True)
        raise typer.Exit(1) from None


@app.command()
def run(
    study: Annotated[Path, typer.Argument(help="A JSON or YAML file, or - for standard input.", show_default=False)],
    as_json: Annotated[bool, typer.Option("--json", help="Print only the result, as JSON.")] = False,
    workers: Annotated[int | None, typer.Option(min=1, help=f"Processes to use. {_CORES}")] = None,
    out: Annotated[Path | None, typer.Option(help="Also save the result in this .json file.")] = None,
) -> None:
    """Run a study here, with no server."""
    from gridworth_api.commands.run import run_file

    raise typer.Exit(run_file(study, workers or _cores(), out, as_json=as_json))


@app.command()
def convert(
    file: Annotated[Path, typer.Argument(help="A pandapower JSON file or a MATPOWER case.", show_default=False)],
    out: Annotated[Path, typer.Option(help="The folder for the tables; made if need be.", show_default=False)],
    force: Annotated[bool, typer.Option("--force", help="Replace files that are already there.")] = False,
) -> None:
    """Write a network from another tool as CSV tables that can be edited."""
    from gridworth_api.commands.convert import convert_file

    raise typer.Exit(convert_file(file, out, force=force))


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(help="The example to print.")] = None,
    out: Annotated[Path | None, typer.Option(help="Write it into this folder instead, with its CSV files.")] = None,
) -> None:
    """List the bundled examples, or print one."""
    if name is None and out is None:
        for each in examples.names():
            typer.echo("{:<24}{:<24}{}".format(each, *examples.heading(each)))
    elif name not in examples.names():
        lack = f"there is no example '{name}'" if name else "name the example to write"
        typer.echo(f"gridworth: {lack}; there are {', '.join(examples.names())}", err=True)
        raise typer.Exit(2)
    elif out is None:
        typer.echo(examples.text(name), nl=False)
    else:
        from gridworth_api.commands.example import write_example

        raise typer.Exit(write_example(name, out))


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
        raise typer.Exit(serve_api(host, port, _cores() if workers is None else workers))


@app.command()
def worker(
    concurrency: Annotated[int | None, typer.Option(min=1, help=f"Chunks to run at once. {_CORES}")] = None,
) -> None:
    """Run studies as a Celery worker. Needs GRIDWORTH_BROKER_URL and the API's GRIDWORTH_DATABASE_URL."""
    from gridworth_api.settings import load
    from gridworth_worker.hosts.celery_worker import run_celery_worker
    from gridworth_worker.settings import WorkerSettings

    with _service_errors():
        raise typer.Exit(run_celery_worker(load(WorkerSettings), concurrency or _cores()))


@app.command()
def migrate() -> None:
    """Create or upgrade the tables in GRIDWORTH_DATABASE_URL."""
    from gridworth_api.settings import load
    from gridworth_worker.settings import WorkerSettings
    from gridworth_worker.storage import schema
    from gridworth_worker.storage.database import Database

    with _service_errors():
        database = Database(load(WorkerSettings).database_url)
        typer.echo(f"{database.label} is at schema {schema.migrate(database)}")


def main() -> None:
    # Cores are for chunks. Threads inside numpy would fight them, and change the last digits of long sums.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    app(prog_name="gridworth")
