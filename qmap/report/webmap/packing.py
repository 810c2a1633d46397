"""Layers and fields squeezed into text for the web page; ``unpack.js`` undoes it."""

import base64
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import orjson
import shapely
from numpy.typing import ArrayLike

from qmap.core.arrays import FloatArray
from qmap.geo.grid import Grid
from qmap.geo.surface import extend_field, refine
from qmap.write.summary import plain

_LOG_SCALE = 100_000  # Q is then right to 1 part in 100,000


def _deflate(content: Mapping[str, Any]) -> str:
    text = orjson.dumps(content, option=orjson.OPT_SERIALIZE_NUMPY, default=plain)
    return base64.b64encode(zlib.compress(text)).decode("ascii")


def _steps(values: ArrayLike, scale: int) -> dict[str, Any]:
    """Give numbers as whole steps from one to the next, which are small and compress well."""
    whole = np.round(np.asarray(values, dtype=float) * scale).astype(np.int64)
    return {"steps": np.diff(whole, prepend=0), "scale": scale}


def pack_layer(
    geometries: ArrayLike,
    centre_lon: float,
    columns: Mapping[str, ArrayLike] | None = None,
    decimals: int = 6,
) -> str:
    """Pack shapes and their columns, moving each part to the turn of longitude on the map."""
    shapes = np.asarray(geometries, dtype=object)
    parts, owners = shapely.get_parts(shapes, return_index=True)
    present = ~shapely.is_empty(parts)
    parts, owners = parts[present], owners[present]
    west, _, east, _ = shapely.bounds(parts).T
    turns = 360 * np.round((centre_lon - (west + east) / 2) / 360)
    if (shapely.get_dimensions(parts) == 2).any():
        parts, part = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
        owners, turns = owners[part], turns[part]
    points, path = shapely.get_coordinates(parts, return_index=True)
    return _deflate(
        {
            "count": len(shapes),
            "columns": {
                name: np.asarray(values, dtype=object).tolist()
                for name, values in (columns or {}).items()
            },
            "owners": _steps(owners, 1),
            "sizes": shapely.get_num_coordinates(parts),
            "lon": _steps(points[:, 0] + turns[path], 10**decimals),
            "lat": _steps(points[:, 1], 10**decimals),
        }
    )


def pack_field(values: FloatArray, grid: Grid, stride: int) -> str:
    """Pack the logarithm of a positive raster, on cells ``stride`` times as wide."""
    logs = extend_field(np.log(np.maximum(values.astype(float), 1e-12)))
    if stride > 1:
        for _ in range(stride):  # the wider cells reach further into unmapped ground
            logs = extend_field(logs)
        rows, columns = ((np.arange(-(-size // stride)) + 0.5) * stride for size in grid.shape)
        logs = refine(logs, rows, columns)
    return _deflate(
        {
            "west": grid.west,
            "north": grid.north,
            "cell": grid.cell * stride,
            "rows": logs.shape[0],
            "columns": logs.shape[1],
            "values": _steps(np.nan_to_num(logs, nan=float(np.nanmean(logs))).ravel(), _LOG_SCALE),
        }
    )
