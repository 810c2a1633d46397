"""What a result records of how it was made."""

import logging
from pathlib import Path
from typing import Any

from qmap.core.settings import Settings
from qmap.core.table import Table, count_reasons
from qmap.core.version import FORMAT_VERSION, __version__

_log = logging.getLogger(__name__)


def log_account(table: Table, what: str) -> None:
    """Say how many rows are used, why the others are not, and what was assumed."""
    _log.info("%s: using %d %s", table.source, len(table.rows), what)
    for reason, count in count_reasons(table.rejected).items():
        _log.warning("%d left out: %s", count, reason)
    for note in table.notes:
        _log.info(note)


def describe_run(command: str, table: Table, settings: Settings) -> dict[str, Any]:
    """Give the opening of a summary: versions, settings, the input and what was left out."""
    return {
        "format_version": FORMAT_VERSION,
        "qmap_version": __version__,
        "kind": command,
        "settings": settings.for_summary(),
        "inputs": [{"role": "amplitudes", "name": table.source, "sha256": table.sha256}],
        "rejections": count_reasons(table.rejected),
        "notes": list(table.notes),
    }


def paths_among(*sources: Any) -> tuple[Path, ...]:
    """Pick out the sources that are files or folders, which saving must not overwrite."""
    flat = [one for some in sources for one in (some if isinstance(some, list | tuple) else [some])]
    return tuple(Path(one).absolute() for one in flat if isinstance(one, str | Path))
