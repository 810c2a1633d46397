"""The GMT files that GDAL does not read, or reads in part."""

import re

import geopandas as gpd
import shapely

from qmap.core.errors import InputError
from qmap.read.text.numbers import parse_angle, plain

_LABEL = re.compile(r'-L"([^"]*)"|-L(\S+)')


def _label(header: str) -> str:
    """Give a segment's name: its -L option, or else its words that are not options."""
    if match := _LABEL.search(header):
        return match[1] or match[2] or ""
    return " ".join(word for word in header.split() if not word.startswith("-")).strip('"')


def _vertex(line: str, number: int, source: str) -> tuple[float, float]:
    cells = re.split(r"[\s,;]+", plain(line))
    vertex = [parse_angle(cell, axis) for cell, axis in zip(cells, ("lon", "lat"), strict=False)]
    if len(vertex) < 2 or not all(abs(value) < 1e9 for value in vertex):
        raise InputError(f"{source}, line {number}: {line[:40]!r} is not a longitude and latitude")
    return vertex[0], vertex[1]


def label_parts(text: str) -> str:
    """Keep the attributes of features whose later parts GDAL would read as nameless.

    This happens where a file declares simple shapes but holds some of several parts. Each line
    stays a trace of its own, and polygons are joined.
    """
    if "@GLINESTRING" not in text:
        return text.replace("@GPOLYGON", "@GMULTIPOLYGON", 1) if "@D" in text else text
    header, *segments = re.split(r"(?m)^>.*\n", text)
    attributes = ""
    for n, segment in enumerate(segments):
        if own := re.search(r"(?m)^#.*@D.*\n", segment):
            attributes = own[0]
        else:
            segments[n] = attributes + segment
    return ">\n".join([header, *segments])


def read_segments(text: str, source: str) -> gpd.GeoDataFrame:
    """Give a named line for each segment; no geometry where it has fewer than two vertices."""
    segments: list[tuple[str, list[tuple[float, float]]]] = []
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if line.startswith(">"):
            segments.append((_label(line[1:]), []))
        elif line.lower().startswith("nan"):  # how MATLAB parts its lines
            segments.append(("", []))
        elif line and not line.startswith("#"):
            segments = segments or [("", [])]
            segments[-1][1].append(_vertex(line, number, source))
    everywhere = [vertex for _, vertices in segments for vertex in vertices]
    is_plain = len(segments) == 1 and re.search(r"(?m)^ *\d+[ \t,;]+[-\d.]+[ \t,;]+[-\d]", text)
    if is_plain and all(lon.is_integer() for lon, _ in everywhere) and ">" not in text:
        raise InputError(
            f"{source}: its first column looks like numbers of faults, not longitudes. Give "
            "longitude and latitude alone, with a line > before each fault"
        )
    segments = [(name, vertices) for name, vertices in segments if name or vertices]
    return gpd.GeoDataFrame(
        {"name": [name for name, _ in segments]},
        geometry=[shapely.LineString(one) if len(one) > 1 else None for _, one in segments],
    )
