"""The settings of a map."""

from typing import Any

from qmap.core.settings import (
    Language,
    Sentences,
    Settings,
    Sources,
    setting,
)
from qmap.read.options import ColumnChoices, ReadSettings
from qmap.seismicity.settings import ClaimSettings
from qmap.zoning.settings import FieldSettings


class OverlaySettings(Settings):
    """What is laid over the zones, and the words on the map."""

    catalog: Sources = setting(
        (),
        "earthquake catalogue: a file, folder, pattern or public database",
        metavar="FILE",
        flag="repeat",
    )
    catalog_columns: ColumnChoices = setting(
        {}, "as columns, but for the catalogues", metavar="NAME=COLUMN,..."
    )
    faults: Sources = setting(
        (), "fault traces: a vector file or a public database", metavar="FILE", flag="repeat"
    )
    stations: Any = setting(
        None,
        "stations to draw, and to place those that the table gives only by code",
        metavar="FILE",
    )
    events: Any = setting(
        None, "catalogue that places the events that the table gives only by id", metavar="FILE"
    )
    language: Language = setting("en", "language of the map and the report")
    title: str = setting("", "title of the map", metavar="TEXT")
    title_zh: str = setting("", "title of the map in Chinese", metavar="TEXT")
    notes: Sentences = setting((), "a note to print on the map", metavar="TEXT", flag="repeat")
    notes_zh: Sentences = setting((), "a note for the Chinese map", metavar="TEXT", flag="repeat")
    credits: Sentences = setting((), "a source to credit", metavar="TEXT", flag="repeat")
    report: bool = setting(True, "write report.html, report.pdf and the figures")


class MapSettings(ReadSettings, ClaimSettings, FieldSettings, OverlaySettings):
    """Everything that can be set for a map, by flag, project file or keyword."""
