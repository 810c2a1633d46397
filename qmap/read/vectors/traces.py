"""Lines in plain text: GMT segments, Surfer's BLN, and lists or tables of vertices."""

import csv
import re

import geopandas as gpd
import numpy as np
import shapely

from qmap.core.errors import InputError
from qmap.read.columns.fields import VERTICES
from qmap.read.columns.matching import Choices, candidates
from qmap.read.text.numbers import parse_angle, plain

Trace = tuple[str, list[tuple[float, float]]]

_COUNT = re.compile(r'(\d+)(?:[\s,;]+[01])?(?:[\s,;]+(?:"([^"]*)".*|([^\W\d].*)))?[,;]*')
#: How MATLAB, ArcInfo and older programs end a line.
_BREAK = re.compile(r"nan\b.*|end|(?:-?999++(?:\.\d*+)?[\s,;]*)+", re.IGNORECASE)
_NAME = re.compile(r'"?[^\W\d](?!.*\d[.°]\d).*')
_NUMBERED_VERTEX = r"(?m)^ *\d+[ \t,;]+[-\d.]+[ \t,;]+[-\d]"
_FAR_DEGREES = 5
_LABEL = re.compile(r'-L"([^"]*)"|-L(\S+)')


def _label(header: str) -> str:
    """Give a segment's name: its -L option, or else its words that are not options."""
    if match := _LABEL.search(header):
        return match[1] or match[2] or ""
    return " ".join(word for word in header.split() if not word.startswith("-")).strip('"')


def _cells(line: str) -> list[str]:
    """Split a line at the first separator that it has; a comma may be the decimal mark."""
    line = plain(line)
    spaced_decimals = re.match(r"-?\d+(?:,\d+)? +-?\d+(?:,\d+)?(?!\S)", line)
    separator = next((one for one in (";" if spaced_decimals else ";,") if one in line), None)
    if "\t" in line and not re.search(r"[,;]\t", line):
        return re.split(r"\s*\t\s*| +(?=-?\d+\.)", line)
    return [
        cell.strip()
        for cell in next(csv.reader([line], delimiter=separator or " ", skipinitialspace=True))
    ]


def _vertex(
    line: str, number: int, source: str, at: tuple[int, int] = (0, 1)
) -> tuple[float, float]:
    cells = _cells(line) + [""] * (max(at) + 1)
    lon, lat = parse_angle(cells[at[0]], "lon"), parse_angle(cells[at[1]], "lat")
    if not (abs(lon) < 1e9 and abs(lat) < 1e9):
        raise InputError(f"{source}, line {number}: {line[:40]!r} is not a longitude and latitude")
    return lon, lat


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


def _counted(lines: list[tuple[int, str]], source: str) -> list[Trace]:
    """Read BLN, where a line with the number of vertices, a flag and a name heads each trace."""
    traces, place = [], 0
    while place < len(lines):
        number, line = lines[place]
        head = _COUNT.fullmatch(line)
        vertices = lines[place + 1 : place + 1 + int(head[1])] if head else []
        if not head or len(vertices) < int(head[1]):
            raise InputError(
                f"{source}, line {number}: {line[:40]!r} is not the number of vertices that "
                "follow. In a BLN file, each trace must have as many as its first line says"
            )
        traces.append((head[2] or head[3] or "", [_vertex(one, n, source) for n, one in vertices]))
        place += 1 + len(vertices)
    return traces


def _opens_with_count(lines: list[tuple[int, str]]) -> bool:
    """Tell ``3,1`` from a vertex: no trace runs from whole degrees at the equator to far away."""
    head = _COUNT.fullmatch(lines[0][1])
    after = re.findall(r"-?\d+\.?\d*", lines[1][1]) if head and lines[1:] else []
    if head is None or len(after) < 2:
        return False
    is_lone = len(re.findall(r"\d+", lines[0][1].partition('"')[0])) == 1
    return is_lone or max(abs(float(after[0]) - int(head[1])), abs(float(after[1]))) > _FAR_DEGREES


def _marked(lines: list[tuple[int, str]], source: str, columns: dict[str, int]) -> list[Trace]:
    """Read traces parted by ``>``, NaN, a name, a change in a column of names, or blank lines."""
    is_gmt = any(line.startswith(">") for _, line in lines)
    steps = np.diff([number for number, _ in lines]).tolist()
    spacing = min(steps, default=1)  # a blank after every line parts nothing
    at = columns.get("lon", 0), columns.get("lat", 1)
    traces: list[Trace] = [("", [])]
    current = {key: "" for key in ("name", "trace") if key in columns}
    for (number, line), step in zip(lines, [0, *steps], strict=False):
        if line.startswith(">"):
            traces.append((_label(line[1:]), []))
        elif _BREAK.fullmatch(line):
            traces.append(("", []))
        elif not is_gmt and not current and _NAME.fullmatch(line):
            traces.append((line.strip('",;'), []))
        elif not line.startswith("#"):
            cells = dict(enumerate(_cells(line))) if current else {}
            # A name may stand on its first vertex only.
            keys = {key: cells.get(columns[key]) or last for key, last in current.items()}
            is_new = str(keys).casefold() != str(current).casefold()
            is_marked = is_gmt or any(keys.values())
            if is_new or (step > spacing and not is_marked and traces[-1][1]):
                traces.append((keys.get("name", ""), []))
            traces[-1][1].append(_vertex(line, number, source, at))
            current = keys
    return [(name, vertices) for name, vertices in traces if vertices or (name and is_gmt)]


def _below_header(
    lines: list[tuple[int, str]], source: str, choices: Choices
) -> tuple[list[tuple[int, str]], dict[str, int]]:
    """Give the lines below a header among the first few, and the place of each of its fields."""
    named = {key: one for key, one in choices.items() if key == "name"}
    for place, (number, line) in enumerate(lines[:10]):
        found = candidates(_cells(line.lstrip("# ")), VERTICES, named)
        if VERTICES.is_met_by(found):
            headers = [found[axis][0].header for axis in ("lon", "lat")]
            if any(":" in key for key in found) or any(h.packing or h.factor != 1 for h in headers):
                raise InputError(f"{source}, line {number}: give vertices in signed degrees")
            return lines[place + 1 :], {key: one[0].position for key, one in found.items()}
    return lines, {}


def read_traces(text: str, source: str, choices: Choices) -> gpd.GeoDataFrame:
    """Give a named line for each trace; no geometry where it has fewer than two vertices."""
    numbered = enumerate(text.splitlines(), 1)
    lines = [(number, line.strip()) for number, line in numbered if line.strip(" \t,;\x1a")]
    data = [(number, line) for number, line in lines if not line.startswith("#")]
    start = next((n for n, (_, line) in enumerate(data) if not _NAME.fullmatch(line)), 0)
    if data and (source.lower().endswith(".bln") or _opens_with_count(data[start:])):
        traces = _counted(data[start:], source)
    else:
        lines, columns = _below_header(lines, source, choices)
        traces = _marked(lines, source, columns)
        is_plain = not columns and ">" not in text and re.search(_NUMBERED_VERTEX, text)
        if is_plain and all(lon.is_integer() for _, vertices in traces for lon, _ in vertices):
            raise InputError(
                f"{source}: its first column looks like numbers of faults, not longitudes. "
                "If so, begin the file with the line: id lon lat"
            )
    return gpd.GeoDataFrame(
        {"name": [name for name, _ in traces]},
        geometry=[shapely.LineString(one) if len(one) > 1 else None for _, one in traces],
    )
