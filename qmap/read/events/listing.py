"""Events as a file in a fixed format lists them, before any value is checked."""

from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from qmap.core.table import TEXT
from qmap.read.event import Pick, epoch_seconds, name_from_time


class Entry(NamedTuple):
    """One event: ISO time in UTC, and numbers as text, blank where unknown."""

    event_id: str
    time: str
    lat: str
    lon: str
    depth_m: str = ""
    magnitude: str = ""
    magnitude_type: str = ""
    place: str = ""
    event_type: str = ""
    picks: tuple[Pick, ...] = ()

    @property
    def name(self) -> str:
        """The event's own id, or else one made from its time."""
        try:
            return self.event_id or name_from_time(epoch_seconds(self.time))
        except ValueError:
            return ""


@dataclass
class Listing:
    """A file's events by row: the number of the line in text, and of the event otherwise.

    ``phases`` are groups of picks, by row, that the file ties to no origin.
    """

    source: str
    sha256: str
    entries: dict[int, Entry] = field(default_factory=dict)
    phases: dict[int, list[Pick]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def frame(self) -> pd.DataFrame:
        """Lay the events out as a table, without their picks."""
        rows = [(entry.name, *entry[1:-1]) for entry in self.entries.values()]
        return pd.DataFrame(rows, list(self.entries), list(Entry._fields[:-1]), TEXT)
