"""Vector layers as GeoJSON (RFC 7946), one feature a line."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import orjson
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from qmap.write.columns import Kind, chunks, kind_of, reals_as_json, values_of

_OPTIONS = orjson.OPT_SERIALIZE_NUMPY
_PLAIN = {
    shapely.GeometryType.POINT: b'{"type":"Point","coordinates":%b}',
    shapely.GeometryType.LINESTRING: b'{"type":"LineString","coordinates":[%b]}',
}


def attribute_kinds(layer: GeoDataFrame) -> dict[Any, Kind]:
    """Give the kind of each column but the geometry."""
    return {name: kind_of(layer[name]) for name in layer.columns if name != layer.geometry.name}


def _geometries(shapes: NDArray[np.object_]) -> list[bytes]:
    """Give each geometry as JSON; points and plain lines, which come by the million, fast."""
    found = np.full(len(shapes), b"null", dtype=object)
    kinds = np.where(shapely.is_empty(shapes), -1, shapely.get_type_id(shapes))
    for kind, form in _PLAIN.items():
        chosen = shapes[kinds == kind]
        text = orjson.dumps(shapely.get_coordinates(chosen), option=_OPTIONS)[1:]
        starts = np.append(np.flatnonzero(np.frombuffer(text, np.uint8) == ord("[")), len(text))
        cuts = starts[np.append(0, np.cumsum(shapely.get_num_coordinates(chosen)))].tolist()
        found[kinds == kind] = np.array([form % text[a : b - 1] for a, b in pairwise(cuts)], object)
    others = np.flatnonzero(kinds > max(_PLAIN))
    texts = shapely.to_geojson(shapely.orient_polygons(shapes[others]))
    found[others] = np.array([text.encode() for text in texts], object)
    return list(found)


def _cells(column: pd.Series, kind: Kind) -> list[bytes]:
    """Give each value as JSON. Only text can hold a comma, so the rest is written at once."""
    if kind == "text":
        values = values_of(column, kind)
        written = {text: orjson.dumps(text) for text in set(values)}
        return list(map(written.__getitem__, values))
    whole = reals_as_json(column) if kind == "real" else orjson.dumps(values_of(column, kind))
    return whole[1:-1].split(b",")


def _features(chunk: GeoDataFrame, kinds: dict[Any, Kind]) -> list[bytes]:
    fields = b",".join(orjson.dumps(str(name)).replace(b"%", b"%%") + b":%b" for name in kinds)
    form = b'{"type":"Feature","properties":{' + fields + b'},"geometry":%b}'
    columns = [_cells(chunk[name], kind) for name, kind in kinds.items()]
    shapes = _geometries(chunk.geometry.to_numpy())
    return [form % row for row in zip(*columns, shapes, strict=True)]


def write_geojson(layer: GeoDataFrame, path: str | Path) -> None:
    """Write a layer in WGS84, with exact coordinates, outer rings anticlockwise and no NaN.

    Whatever crosses the antimeridian must already be split there.
    """
    kinds = attribute_kinds(layer)
    with Path(path).open("wb") as file:
        file.write(b'{"type":"FeatureCollection","features":[')
        for number, chunk in enumerate(chunks(layer)):
            file.write(b",\n" if number else b"\n")
            file.write(b",\n".join(_features(chunk, kinds)))
        file.write(b"\n]}\n")
