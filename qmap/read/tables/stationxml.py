"""Read the positions of stations from StationXML, without their responses."""

import io
from xml.etree import ElementTree

import pandas as pd

from qmap.core.errors import InputError
from qmap.core.table import TEXT
from qmap.read.files import InputFile
from qmap.read.tables.cells import Cells, frame_cells

_TAGS = ("Longitude", "Latitude", "Elevation")


def read_stationxml(file: InputFile) -> Cells:
    """Read a UTF-8 StationXML file; its rows are its stations, counted from 1."""
    rows, network = [], ""
    try:
        with io.TextIOWrapper(file.open(), encoding="utf-8-sig") as stream:
            for stage, element in ElementTree.iterparse(stream, ("start", "end")):
                tag = element.tag.rpartition("}")[2]
                if (stage, tag) == ("start", "Network"):
                    network = element.get("code", "")
                elif (stage, tag) == ("end", "Station"):
                    place = [element.findtext(f"{{*}}{name}", "") for name in _TAGS]
                    rows.append([network, element.get("code", ""), *place])
                    element.clear()
    except ElementTree.ParseError as error:
        raise InputError(f"{file.name} is not well-formed StationXML: {error}") from None
    frame = pd.DataFrame(rows, range(1, len(rows) + 1), ["network", "station", *_TAGS], TEXT)
    return frame_cells(frame, file.name, file.sha256)
