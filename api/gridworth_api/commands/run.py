"""`gridworth run`."""

import sys
from functools import cache
from pathlib import Path

from gridworth_api.commands.errors import FAILED, CommandError
from gridworth_api.commands.outputs import OutputOptions, deliver, plan_outputs
from gridworth_api.commands.progress import progress_bar
from gridworth_api.commands.study_file import open_study
from gridworth_api.languages.translator import Translator
from gridworth_api.reports.rendering import render
from gridworth_core.kernels.choice import Kernel
from gridworth_core.messages.message import Message
from gridworth_core.studies.registry import definition_of
from gridworth_core.studies.runner import explain_failure
from gridworth_worker.executors.local import run_locally


def run_file(path: Path, worker_count: int, options: OutputOptions) -> None:
    file = open_study(path)
    study = file.read.study
    outputs = plan_outputs(options, study.kind, file.inputs())
    notice = Message.phrase(
        "compiling_notice", "Compiling part of the engine for this machine. It is kept, so later runs do not wait."
    )
    Kernel.on_compiling = cache(lambda: print(Translator(options.language).text(notice), file=sys.stderr))
    try:
        with progress_bar(study.kind) as show:
            result = run_locally(study, worker_count, show)
    except Exception as error:
        raise CommandError(explain_failure(error), FAILED) from None
    result.add_warnings(file.read.warnings)
    deliver(result, study.name, options, outputs, lambda output: render(output, result, lambda: definition_of(study)))
