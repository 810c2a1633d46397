"""A worker process: takes functions and tasks on standard input, until it closes."""

import importlib
import os
import pickle
import signal
import sys
from contextlib import suppress


def serve() -> None:
    """Say when ready, then answer each task with its result."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides when to stop
    with (
        suppress(EOFError, BrokenPipeError, pickle.UnpicklingError),
        os.fdopen(os.dup(1), "wb") as answers,
    ):
        os.dup2(2, 1)  # whatever a library prints must not mix with the answers
        importlib.import_module("qmap.measure.run.tasks")  # no task is taken until this is done
        answer = None
        while True:
            pickle.dump(answer, answers)
            answers.flush()
            function, task = pickle.load(sys.stdin.buffer)
            answer = function(task)


if __name__ == "__main__":
    serve()
