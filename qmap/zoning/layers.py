"""Zones and bands as layers in WGS84."""

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from qmap.core.arrays import FloatArray
from qmap.core.language import Translator
from qmap.core.table import TEXT
from qmap.geo.geodesy import area_km2
from qmap.geo.holding import first_holding
from qmap.zoning.layout import Layout
from qmap.zoning.shapes import parts_of, recentred


def as_layer(columns: object, shapes: ArrayLike) -> gpd.GeoDataFrame:
    """Make a layer in WGS84."""
    frame = pd.DataFrame(columns).reset_index(drop=True)
    return gpd.GeoDataFrame(frame, geometry=gpd.array.from_shapely(shapes), crs="EPSG:4326")


def zone_layer(layout: Layout, q: FloatArray, say: Translator) -> gpd.GeoDataFrame:
    """List the zones one polygon a row, the largest of each class first, with their mean Q."""
    titles = {"low": say("Low {n}"), "medium": say("Medium {n}"), "high": say("High {n}")}
    rows, shapes = [], []
    lon, lat = (one.ravel() for one in layout.grid.centres())
    for zone, area in layout.zones.items():
        parts = sorted(parts_of(area), key=lambda part: -part.area)
        owner = first_holding(parts, lon, lat)
        mean_q = 1 / pd.Series(1 / q.ravel().astype(float)).groupby(owner).mean()
        for number, part in enumerate(parts):
            for piece in parts_of(recentred(part)):
                name = titles[zone].format(n=number + 1)
                rows.append((zone, name, area_km2(piece), mean_q.get(number, np.nan)))
                shapes.append(piece)
    return as_layer(pd.DataFrame(rows, columns=["zone", "name", "area_km2", "q"]), shapes)


def boundary_layer(layout: Layout) -> gpd.GeoDataFrame:
    """List the boundary bands one polygon a row."""
    parts = {kind: parts_of(recentred(band)) for kind, band in layout.bands.items()}
    shapes = [part for kind in parts for part in parts[kind]]
    kinds = pd.array([kind for kind in parts for _ in parts[kind]], dtype=TEXT)
    return as_layer({"kind": kinds, "area_km2": np.array([*map(area_km2, shapes)])}, shapes)
