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
from gridworth_core.messages.message import Message
from gridworth_worker.processes import killed_after, lower_priority, resident_mb

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")
_POLL_SECONDS = 0.05
# One that has grown beyond this is replaced, which gives its memory back.
_KEPT_MB = 500


class LimitExceededError(Exception):
    """The work passed a limit; the message says which."""

    def __init__(self, excess: Message) -> None:
        super().__init__(excess)
        self.excess = excess


class SubprocessLostError(Exception):
    """The process crashed or was killed."""


def _serve(pipe: Connection, most_seconds: float) -> None:
    # It ends when its pipe closes, so that a signal to the whole service does not cut a request short.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.SIG_IGN)
    lower_priority()
    answer: tuple[object, str | None]
    while True:
        try:
            work, arguments, options = pipe.recv()
            try:
                with killed_after(most_seconds):
                    answer = work(*arguments, **options), None
            except Exception:
                answer = None, traceback.format_exc()
            pipe.send(answer)
        except (EOFError, OSError):
            return
        del arguments, options, answer


class Subprocess:
    def __init__(self, settings: ApiSettings) -> None:
        self._settings = settings
        self._running: tuple[Connection, psutil.Process] | None = None

    def _start(self) -> tuple[Connection, psutil.Process]:
        # Forked from a process that has the libraries loaded, a new one takes milliseconds.
        context: Any = multiprocessing.get_context("spawn")
        if "forkserver" in multiprocessing.get_all_start_methods():
            context = multiprocessing.get_context("forkserver")
            context.set_forkserver_preload(["gridworth_api.http.uploads"])
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs, self._settings.max_request_seconds), daemon=True)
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
            while not pipe.poll(_POLL_SECONDS):
                if (resident_mb(process) or 0) > settings.max_memory_mb:
                    self.stop()
                    limit = settings.limit("max_memory_mb", "MB")
                    raise LimitExceededError(
                        Message.phrase(
                            "request_over_memory_limit", "more memory than the limit of {limit}", limit=limit
                        )
                    )
            answer, failure = pipe.recv()
        except (EOFError, OSError):
            self.stop()
            if time.monotonic() - began < settings.max_request_seconds:
                raise SubprocessLostError from None
            limit = settings.limit("max_request_seconds", "seconds")
            excess = Message.phrase("request_over_time_limit", "longer than the limit of {limit}", limit=limit)
            raise LimitExceededError(excess) from None
        if (resident_mb(process) or 0) > min(_KEPT_MB, settings.max_memory_mb):
            self.stop()
        if failure:
            raise RuntimeError(f"in a subprocess:\n{failure}")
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


class SubprocessPool:
    def __init__(self, settings: ApiSettings) -> None:
        self._all = [Subprocess(settings) for _ in range(settings.helpers)]
        self._idle = list(self._all)
        self._any_work, self._heavy_work = anyio.Semaphore(settings.helpers), anyio.Semaphore(settings.helpers - 1)

    @asynccontextmanager
    async def acquire(self, *, heavy: bool) -> AsyncIterator[Subprocess]:
        """Heavy work never has them all, so that a small study does not wait behind large uploads."""
        async with AsyncExitStack() as stack:
            for semaphore in [self._heavy_work] * heavy + [self._any_work]:
                await stack.enter_async_context(semaphore)
            process = self._idle.pop()
            stack.callback(self._idle.append, process)
            yield process

    def stop(self) -> None:
        for process in self._all:
            process.stop()
