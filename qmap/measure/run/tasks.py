"""Batches of records: the pieces in which work is shared out, saved and resumed."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import TypeAlias

import numpy as np

from qmap.core.version import __version__
from qmap.measure.records.method import Method
from qmap.measure.records.record import Outcome, Record, UnusableError
from qmap.read.waveforms.formats import explain

#: Turns a fit and a language into PNG files by name.
Draw: TypeAlias = Callable[..., dict[str, bytes]]
_RECORDS_A_TASK = 24
_KEPT_BYTES = 2**23
#: These decide who does the work, not what comes of it.
EXECUTION_SETTINGS = {"jobs", "scheduler"}


@dataclass(frozen=True)
class Task:
    """Consecutive records of a plan, from the one numbered ``first``."""

    method: Method
    first: int
    records: list[Record]
    draw: Draw | None = None

    def fingerprint(self) -> str:
        """Give a key that changes with anything on which the outcome depends."""
        settings = self.method.settings.model_dump(exclude=EXECUTION_SETTINGS)
        text = repr((__version__, self.method.name, settings, self.records))
        return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()


def make_tasks(records: list[Record], method: Method, draw: Draw | None) -> list[Task]:
    """Cut records into tasks, the same way for any number of workers.

    An event is split only if it is large and the method allows, since one file may hold it all.
    """
    cuts, count = [0], 0
    for _, members in groupby(records, key=lambda record: record.event.event_id):
        size = len(list(members))
        pieces = 1 if method.whole_events else max(1, size // _RECORDS_A_TASK)
        for piece in range(1, pieces + 1):
            end = count + size * piece // pieces
            if end - cuts[-1] >= _RECORDS_A_TASK or end == len(records):
                cuts.append(end)
        count += size
    return [Task(method, first, records[first:stop], draw) for first, stop in pairwise(cuts)]


def run_task(task: Task) -> Outcome:
    """Measure a task's records. Should that fail, find the records at fault and leave them out."""
    # Once it has freed a block this large, glibc keeps memory between batches. Mapping it afresh
    # for each took a tenth of the time.
    np.empty(_KEPT_BYTES, np.uint8)
    outcome = Outcome()
    try:
        return _measure(task, task.records)
    except MemoryError:
        raise
    except Exception:
        sound = [n for n, record in enumerate(task.records) if _survives(task, record, outcome)]
    rest = _measure(task, [task.records[number] for number in sound])
    if rows := rest.tables.get("rows"):
        rows["record"] = [sound[number] for number in rows["record"]]
    rest.rejected += outcome.rejected
    return rest


def _measure(task: Task, records: list[Record]) -> Outcome:
    with np.errstate(over="raise"):  # samples too large to square are garbage, not ground motion
        outcome = task.method.measure(records)
    while task.draw and outcome.fits:
        outcome.pictures |= task.draw(*outcome.fits.pop(0), task.method.settings.language)
    return outcome


def _survives(task: Task, record: Record, outcome: Outcome) -> bool:
    try:
        _measure(task, [record])
    except Exception as error:
        why = UnusableError("measurement failed", f"{type(error).__name__}: {explain(error)}")
        for channel in record.channels:
            outcome.reject(record, channel, why)
        return False
    return True
