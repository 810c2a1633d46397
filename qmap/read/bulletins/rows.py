"""What the bulletin parsers collect, and its form as a table."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from qmap.core.table import REJECTION_COLUMNS, TEXT, Table
from qmap.geo.geodesy import wrap_longitude
from qmap.read.events.listing import Entry
from qmap.read.text.numbers import parse_number

NO_READING = "event has no ML reading"
_TEXT = ["source_file", "event_id", "station", "network", "channel", "amplitude_unit", "scale"]
_NUMBERS = [
    "event_lon", "event_lat", "event_depth_km", "magnitude", "station_lon", "station_lat",
    "distance_km", "azimuth", "amplitude", "period_s", "snr", "station_magnitude",
]  # fmt: skip


def origin_columns(entry: Entry) -> dict[str, Any]:
    """Give what every reading of an event says of it."""
    return {
        "event_id": entry.name,
        "event_time": entry.time,
        "event_lon": parse_number(entry.lon),
        "event_lat": parse_number(entry.lat),
        "event_depth_km": parse_number(entry.depth_m) / 1000,
        "magnitude": parse_number(entry.magnitude),
    }


@dataclass
class Bulletin:
    """The readings of one file after another, and what was left out or assumed."""

    #: The file being read.
    file: str = ""
    events: int = 0
    rows: list[dict[str, Any]] = field(default_factory=list)
    rejected: list[tuple[str, int, str, str]] = field(default_factory=list)
    #: Each note with its ``{count}``.
    notes: Counter[str] = field(default_factory=Counter)
    #: The whole id of the event that has each short name.
    names: dict[str, str] = field(default_factory=dict)

    def add(self, row: int, values: dict[str, Any]) -> None:
        """Record a reading."""
        self.rows.append(values | {"source_file": self.file, "row": row})

    def reject(self, row: int, reason: str, detail: str) -> None:
        """Record a row that gives no reading."""
        self.rejected.append((self.file, row, reason, " ".join(detail.split())[:120]))

    def table(self, source: str, sha256: str) -> Table:
        """Give the readings that have possible positions and are on the commonest scale."""
        rows = pd.DataFrame(self.rows, columns=["row", *_TEXT, "event_time", *_NUMBERS])
        rows = rows.set_index("row").rename_axis(None)
        rows[_TEXT] = rows[_TEXT].astype(TEXT).fillna("")
        rows["station"] = _with_networks(rows)
        rows["network"] = rows["station"].str.extract(r"^([^.]*)\.", expand=False).fillna("")
        rows[_NUMBERS] = rows[_NUMBERS].astype(float)
        rows["event_time"] = pd.to_datetime(
            rows["event_time"], utc=True, errors="coerce", format="ISO8601"
        )
        lon, lat = ["event_lon", "station_lon"], ["event_lat", "station_lat"]
        impossible = (rows[lat].abs() > 90).any(axis=1) | (rows[lon].abs() > 360).any(axis=1)
        rows[lon] = wrap_longitude(rows[lon])
        notes = (
            f"The bulletin has {self.events} events, and {len(rows)} rows of ML readings.",
            *(note.format(count=count) for note, count in self.notes.items()),
        )
        rejected = pd.DataFrame(self.rejected, columns=REJECTION_COLUMNS)
        table = Table(rows, source, sha256, rejected, notes)
        table = table.reject(impossible, "position is out of range", rows["event_id"])
        scales = table.rows["scale"]
        rarer = ~scales.isin(["", *scales[scales != ""].mode()[:1]])
        return table.reject(rarer, "a rarer kind of local magnitude", scales)


def _with_networks(rows: pd.DataFrame) -> pd.Series:
    """Give a bare code its network, if other rows have that code under just one."""
    names = rows.loc[rows["network"] != "", "station"].drop_duplicates()
    full = names.set_axis([name.partition(".")[2] for name in names])
    return rows["station"].replace(full[~full.index.duplicated(keep=False)].to_dict())
