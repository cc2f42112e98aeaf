"""Processes that read uploads and draw reports for the API.

In a thread, that work would hold the interpreter and stall every poll, and nothing could bound its time or memory.
"""

import multiprocessing
import signal
import time
import traceback
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from multiprocessing.connection import Connection
from typing import Any, ParamSpec, TypeVar

import anyio
import psutil

from gridworth_api.settings import ApiSettings
from gridworth_worker.processes import dying_after, give_way, resident_mb

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")
_LOOK_SECONDS = 0.05
# One that has grown beyond this is replaced, which gives its memory back.
_KEPT_MB = 500


class TooDemandingError(Exception):
    """The work passed a limit; the message says which."""


class HelperLostError(Exception):
    """The process crashed or was killed."""


def _help(pipe: Connection, most_seconds: float) -> None:
    # It ends when its pipe closes, so that a signal to the whole service does not cut a request short.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.SIG_IGN)
    give_way()
    answer: tuple[object, str | None]
    while True:
        try:
            work, arguments, options = pipe.recv()
            try:
                with dying_after(most_seconds):
                    answer = work(*arguments, **options), None
            except Exception:
                answer = None, traceback.format_exc()
            pipe.send(answer)
        except (EOFError, OSError):
            return
        del arguments, options, answer


class Helper:
    def __init__(self, settings: ApiSettings) -> None:
        self._settings = settings
        self._running: tuple[Connection, psutil.Process] | None = None

    def _start(self) -> tuple[Connection, psutil.Process]:
        # Forked from a process that has the libraries loaded, a new helper takes milliseconds.
        context: Any = multiprocessing.get_context(
            "forkserver" if "forkserver" in multiprocessing.get_all_start_methods() else "spawn"
        )
        context.set_forkserver_preload(["gridworth_api.http.uploads"])
        ours, theirs = context.Pipe()
        process = context.Process(target=_help, args=(theirs, self._settings.max_request_seconds), daemon=True)
        process.start()
        theirs.close()
        return ours, psutil.Process(process.pid)

    def stop(self) -> None:
        running, self._running = self._running, None
        if running and resident_mb(running[1]) is not None:
            running[1].kill()

    def _call(self, job: object) -> Any:
        if self._running is None or resident_mb(self._running[1]) is None:
            self._running = self._start()
        (pipe, process), settings, began = self._running, self._settings, time.monotonic()
        try:
            pipe.send(job)
            while not pipe.poll(_LOOK_SECONDS):
                if (resident_mb(process) or 0) > settings.max_memory_mb:
                    self.stop()
                    raise TooDemandingError(f"more memory than the limit of {settings.limit('max_memory_mb', 'MB')}")
            answer, failure = pipe.recv()
        except (EOFError, OSError):
            self.stop()
            if time.monotonic() - began < settings.max_request_seconds:
                raise HelperLostError from None
            raise TooDemandingError(
                f"longer than the limit of {settings.limit('max_request_seconds', 'seconds')}"
            ) from None
        if (resident_mb(process) or 0) > min(_KEPT_MB, settings.max_memory_mb):
            self.stop()
        if failure:
            raise RuntimeError(f"in a helper process:\n{failure}")
        return answer

    async def run(
        self, work: Callable[Arguments, Answer], *arguments: Arguments.args, **options: Arguments.kwargs
    ) -> Answer:
        try:
            answer: Answer = await anyio.to_thread.run_sync(self._call, (work, arguments, options))
        except anyio.get_cancelled_exc_class():
            self.stop()  # or its answer would go to the next request
            raise
        return answer


class Helpers:
    def __init__(self, settings: ApiSettings) -> None:
        self._all = [Helper(settings) for _ in range(settings.helpers)]
        self._idle = list(self._all)
        self._any_work, self._heavy_work = anyio.Semaphore(settings.helpers), anyio.Semaphore(settings.helpers - 1)

    @asynccontextmanager
    async def one(self, *, heavy: bool) -> AsyncIterator[Helper]:
        """Heavy work never has them all, so that a small study does not wait behind large uploads."""
        async with AsyncExitStack() as stack:
            for semaphore in [self._heavy_work] * heavy + [self._any_work]:
                await stack.enter_async_context(semaphore)
            helper = self._idle.pop()
            stack.callback(self._idle.append, helper)
            yield helper

    def stop(self) -> None:
        for helper in self._all:
            helper.stop()
