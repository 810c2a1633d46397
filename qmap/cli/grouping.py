"""A warning that many files earn is shown once, and then counted."""

import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

_log = logging.getLogger("qmap")


@contextmanager
def grouped_warnings() -> Iterator[None]:
    """Hold back warnings that differ from an earlier one only in their first value, the file."""
    first: dict[str, str] = {}
    repeats: Counter[str] = Counter()

    def is_new(record: logging.LogRecord) -> bool:
        if record.levelno != logging.WARNING:
            return True
        key = repr((record.msg, tuple(record.args or ())[1:]))
        if key in first:
            repeats[key] += 1
            return False
        first[key] = record.getMessage()
        return True

    handlers = list(_log.handlers)
    for handler in handlers:
        handler.addFilter(is_new)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(is_new)
        for key, count in repeats.items():
            _log.warning("%d more like this one: %s", count, first[key])
