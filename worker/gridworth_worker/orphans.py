"""A child's end. It is apart from `processes.py`, so that `gridworth run` need not import psutil."""

import multiprocessing
import os
import threading


def exit_with_parent() -> None:
    """For a child of multiprocessing, which would otherwise work on after its parent was killed."""

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
