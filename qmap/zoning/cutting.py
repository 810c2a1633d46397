"""Cutting an outline into polygons along faults."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely

from qmap.core.errors import InputError
from qmap.core.table import Table
from qmap.geo.geodesy import length_km, longitude_span, wrap_longitude
from qmap.zoning.settings import Law
from qmap.zoning.shapes import PRECISION, absorb_slivers, joined, parts_of, recentred

_SLIVER_SHARE = 0.02


def _links(lines: list[shapely.Geometry], outline: shapely.Geometry) -> list[shapely.Geometry]:
    """Join each loose end inside the outline to the nearest other line, or to the outline."""
    links = []
    for number, line in enumerate(lines):
        others = [*lines[:number], *lines[number + 1 :]]
        for end in shapely.get_parts(line.boundary):
            if outline.contains(end) and not shapely.dwithin(others, end, PRECISION).any():
                # A line that this one meets further back would only close a loop.
                apart = [other for other in others if not other.intersects(line)]
                link = shapely.shortest_line(end, shapely.union_all([outline.boundary, *apart]))
                start, stop = shapely.get_coordinates(link)
                overshoot = 10 * PRECISION * (stop - start) / max(link.length, PRECISION)
                links.append(shapely.LineString([start, stop + overshoot]))
    return links


def cut_outline(table: Table, faults: Mapping[str, shapely.Geometry], laws: Sequence[Law]) -> Table:
    """Cut the table's one polygon along faults, and number the pieces from west to east.

    Where a fault and the outline weave across each other they cut off slivers. A piece under 2% of
    the area joins its neighbour, unless a law is placed in it.
    """
    centre = float(np.mean(longitude_span(shapely.get_coordinates(table.rows.geometry)[:, 0])))
    outline = joined([recentred(table.rows.geometry.iloc[0], centre)])
    pieces, notes = [outline], table.notes
    if faults:
        traces = {name: recentred(line, centre) for name, line in faults.items()}
        for name, trace in traces.items():
            if not trace.intersects(outline):
                raise InputError(f"setting cut: the fault {name} does not reach {table.source}.")
        merged = shapely.line_merge(shapely.union_all(list(traces.values()), grid_size=PRECISION))
        lines = parts_of(merged, 1)
        links = _links(lines, outline)
        if links:
            longest = max(map(length_km, links))
            notes += (f"Loose ends of faults drawn on: {len(links)}, by up to {longest:.1f} km.",)
        noded = shapely.union_all([outline.boundary, *lines, *links], grid_size=PRECISION)
        faces = parts_of(shapely.polygonize([noded]))
        faces = [face for face in faces if outline.contains(face.point_on_surface())]
        seeds = [
            shapely.Point(wrap_longitude(law.at[0], centre), law.at[1]) for law in laws if law.at
        ]
        least = min(_SLIVER_SHARE * outline.area, max(face.area for face in faces))
        kept = [face.area >= least or shapely.intersects(face, seeds).any() for face in faces]
        slivers = [face for face, keep in zip(faces, kept, strict=True) if not keep]
        pieces = absorb_slivers([f for f, keep in zip(faces, kept, strict=True) if keep], slivers)
        if len(pieces) < 2:
            raise InputError(
                f"setting cut: {', '.join(faults)} cut no more than slivers off {table.source}."
            )
        notes += (f"Slivers joined to a neighbour: {len(slivers)}.",) if slivers else ()
    pieces.sort(key=lambda piece: piece.centroid.x)
    numbers = range(1, len(pieces) + 1)
    names = {"name": [f"Region {n}" for n in numbers], "name_zh": [f"{n}区" for n in numbers]}
    rows = gpd.GeoDataFrame(names, index=numbers, geometry=[*map(recentred, pieces)], crs=4326)
    return replace(table, rows=rows, notes=notes)
