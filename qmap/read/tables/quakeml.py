"""Read each event's preferred origin and magnitude from QuakeML.

ObsPy builds every pick and arrival as well, which takes minutes on a national catalogue.
"""

import io
import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import pandas as pd

from qmap.core.errors import InputError
from qmap.core.table import TEXT
from qmap.read.files import InputFile, check_rows
from qmap.read.tables.cells import Cells, frame_cells

_HEADERS = [
    *("event_id", "time", "lat", "lon", "depth_m"),
    *("magnitude", "magnitude_type", "place", "event_type"),
]


def _text(element: Element | None, *path: str) -> str:
    found = None if element is None else element.findtext("/".join(f"{{*}}{n}" for n in path))
    return (found or "").strip()


def _preferred(event: Element, tag: str) -> Element | None:
    wanted = _text(event, f"preferred{tag.capitalize()}ID")
    options = event.findall(f"{{*}}{tag}")
    return next((one for one in options if one.get("publicID") == wanted), [*options, None][0])


def _row(event: Element) -> list[str]:
    origin, magnitude = _preferred(event, "origin"), _preferred(event, "magnitude")
    address = event.get("publicID", "")
    query = re.search(r"[?&]ev(?:ent)?id=([^&]+)", address, re.IGNORECASE)
    return [
        query[1] if query else re.sub(r"^\w+:[^/]*/(?:event/)?", "", address),
        *(_text(origin, name, "value") for name in ("time", "latitude", "longitude", "depth")),
        _text(magnitude, "mag", "value"),
        _text(magnitude, "type"),
        _text(event, "description", "text"),
        _text(event, "type"),
    ]


def read_quakeml(file: InputFile) -> Cells:
    """Read a UTF-8 QuakeML file; its rows are its events, counted from 1."""
    rows = []
    try:
        with io.TextIOWrapper(file.open(), encoding="utf-8-sig") as stream:
            for _, element in ElementTree.iterparse(stream):
                if element.tag.rpartition("}")[2] == "event":
                    rows.append(_row(element))
                    element.clear()
                    check_rows(len(rows), file.name)
    except ElementTree.ParseError as error:
        raise InputError(f"{file.name} is not well-formed QuakeML: {error}") from None
    frame = pd.DataFrame(rows, columns=_HEADERS, index=range(1, len(rows) + 1), dtype=TEXT)
    cells = frame_cells(frame, file.name, file.sha256, utc_offset=0)
    return cells.reject(frame["event_type"] == "not existing", "withdrawn event", frame["event_id"])
