"""`gridworth run`."""

import os
import sys
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

from gridworth_api.commands.summary import print_summary
from gridworth_api.reading.studies import ReadStudy, files_in, read_study
from gridworth_core.inputs.faults import InvalidStudyError
from gridworth_core.phrases import counted
from gridworth_core.results import Result
from gridworth_core.studies.runner import explain_failure
from gridworth_worker.hosts.local import run_locally


def _complain(message: str, status: int) -> int:
    print(f"gridworth: {message}", file=sys.stderr)
    return status


def _why_unwritable(out: Path, study: Path) -> str | None:
    if out.suffix.lower() != ".json":
        return "its name should end in .json"
    if out.resolve() == study.resolve():
        return "it is the study itself"
    if not out.parent.is_dir():
        return f"there is no folder {out.parent}"
    if out.is_dir() or not os.access(out if out.exists() else out.parent, os.W_OK):
        return "it cannot be written"
    return None


def _run_with_progress(read: ReadStudy, worker_count: int) -> Result:
    console = Console(stderr=True)
    columns = (read.study.kind, BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=1)
        result = run_locally(read.study, worker_count, lambda share: bar.update(task, completed=min(share, 0.99)))
    result.warnings += read.warnings
    return result


def run_file(path: Path, worker_count: int, out: Path | None, *, as_json: bool) -> int:
    """Returns the exit status."""
    if out and (cause := _why_unwritable(out, path)):
        return _complain(f"--out {out}: {cause}", 2)
    try:
        content = sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
        read = read_study(content, path.name, files_in(path.parent))
    except OSError as error:
        return _complain(f"{path} cannot be opened: {error.strerror}", 2)
    except InvalidStudyError as error:
        lines = [f"\n  {fault.message}" + (f"  [{fault.pointer}]" if fault.location else "") for fault in error.faults]
        return _complain(f"{path} has {counted(len(lines), 'fault')}:{''.join(lines)}", 2)
    try:
        result = _run_with_progress(read, worker_count)
    except Exception as error:
        return _complain(explain_failure(error), 1)
    text = (result.model_dump_json(indent=2) + "\n").encode()
    failure = None
    try:
        if out:
            out.write_bytes(text)
    except OSError as error:  # the result is still printed
        failure = f"--out {out}: {error.strerror}"
    if as_json:
        sys.stdout.buffer.write(text)
    else:
        print_summary(result, read.study.name)
    return _complain(failure, 1) if failure else 0
