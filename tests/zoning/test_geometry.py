"""Outlines, bands, cuts and layers on ground simple enough to measure with a ruler."""

from types import SimpleNamespace

import geopandas as gpd
import numpy as np
import pytest
import shapely
from shapely import box

from qmap.core.errors import InputError
from qmap.core.language import Translator
from qmap.core.table import Table
from qmap.geo.geodesy import to_cartesian
from qmap.geo.grid import Grid
from qmap.zoning import boundaries, regions, shapes
from qmap.zoning.classes import classify
from qmap.zoning.cutting import cut_outline
from qmap.zoning.layers import boundary_layer, zone_layer
from qmap.zoning.outlines import outline_cells, outline_zones
from qmap.zoning.settings import Law, ZoningSettings
from qmap.zoning.zoner import Polygons, Zoner, band_width

KM = 111.32  # in a degree of the equator
GRID = Grid.covering(10, 12, -0.5, 0.5, 0.1)


def polygons(*geometry, **columns):
    names = {"name": [*"abcd"][: len(geometry)], "name_zh": ""}
    return Table(gpd.GeoDataFrame(names | columns, geometry=[*geometry], crs=4326), "polygons")


def test_shapes_are_cut_and_rejoined_at_the_antimeridian():
    halves = shapes.recentred(box(178, 0, 183, 1))
    assert halves.equals(box(178, 0, 180, 1) | box(-180, 0, -177, 1))
    assert shapes.recentred(halves, 170).equals(box(178, 0, 183, 1))
    assert shapes.recentred(box(-185, 0, -182, 1)).equals(box(175, 0, 178, 1))
    assert shapes.recentred(box(5, 0, 15, 1), 190).equals(box(10, 0, 15, 1) | box(365, 0, 370, 1))


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("turn", [0, -360, 360])
def test_a_line_keeps_its_direction_across_the_antimeridian(way, turn):
    line = shapely.LineString([(178 + turn, 0), (184 + turn, 3)][::way])
    expected = [[178, 0], [180, 1], [-180, 1], [-176, 3]][::way]
    assert shapely.get_coordinates(shapes.recentred(line)).tolist() == expected


def test_a_sliver_joins_the_longest_border_or_else_the_nearest_area():
    areas = [box(0, 0, 1, 1), box(0, 1, 1, 4)]
    found = shapes.absorb_slivers(areas, [box(1, 0.5, 1.1, 3), box(0, -2, 1, -1.5)])
    assert shapely.area(found) == pytest.approx([1.5, 3.25])


def test_a_positive_area_keeps_its_holes():
    x = np.linspace(-3, 3, 61)
    ring = shapes.positive_area(x, x, 0.5 - np.abs(np.hypot(x, x[:, None]) - 1.5))
    assert ring.area == pytest.approx(3 * np.pi, rel=0.01)


def test_an_outline_runs_along_the_edges_of_a_block_of_cells():
    lon, lat = GRID.centres()
    outline = outline_cells(GRID, (lon > 10.5) & (lon < 11.6) & (lat > -0.3) & (lat < 0.4))
    assert outline.bounds == pytest.approx((10.5, -0.3, 11.6, 0.4), abs=0.02)
    assert outline.area == pytest.approx(0.77, rel=0.04)


def test_zones_meet_where_q_passes_the_limits_between_cell_centres():
    q = 300 * (5 / 3) ** ((GRID.centres()[0] - 10.63) / 0.74)
    zones = outline_zones(GRID, q, classify(q, (300, 500)), (300, 500), box(10, -0.5, 12, 0.5))
    assert shapely.area([*zones.values()]) == pytest.approx([0.63, 0.74, 0.63], abs=1e-3)
    assert zones["medium"].bounds == pytest.approx((10.63, -0.5, 11.37, 0.5), abs=1e-3)


@pytest.mark.parametrize(
    ("given", "cell_km", "resolution_km", "width"),
    [
        ({}, 1, np.inf, (40, 10)),  # an eighth of 333 km, rounded
        ({}, 1, 8, (16, 4)),
        ({}, 29, 8, (60, 15)),
        ({"boundary_gap_km": 14}, 1, 8, (14, 3.5)),
        ({"boundary_margin_km": 7}, 1, 8, (16, 7)),
    ],
)
def test_the_width_of_a_band(given, cell_km, resolution_km, width):
    assert band_width(ZoningSettings(**given), box(0, 0, 3, 3), cell_km, resolution_km) == width


def test_bands_are_drawn_on_nodes_that_cover_the_grid_and_resolve_the_margin():
    lattice = boundaries._Lattice(GRID, 6)
    assert lattice.spacing_km == pytest.approx(2 * KM / 250, rel=0.01)
    assert boundaries._Lattice(GRID, 0.9).spacing_km == pytest.approx(0.3)
    thin = Grid.covering(10, 12, 0, 0.01, 0.01)
    assert boundaries._Lattice(thin, 0.01).spacing_km == pytest.approx(2 * KM / 2000, rel=0.01)
    assert lattice.lon[0] < 10 < 12 < lattice.lon[-1]
    assert lattice.lat[0] < -0.5 < 0.5 < lattice.lat[-1]
    points = lattice.edge_points(box(10.5, 0, 11, 0.2))
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    assert steps == pytest.approx(lattice.spacing_km / 2, rel=0.03)


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(("gap_km", "cells"), [(50, range(6, 13)), (40, [])])
def test_cells_in_a_band_are_those_within_the_margin_of_the_strip(way, gap_km, cells):
    """Q passes 300 at 10.77 and 500 at 11.17 degrees, 44.5 km on; the margin is 0.13 degrees."""
    q = (300 * (5 / 3) ** ((GRID.centres()[0] - 10.77) / 0.4))[:, ::way]
    found = boundaries.cells_in_band(GRID, q, classify(q, (300, 500)), (300, 500), gap_km, 14.5)
    assert [np.flatnonzero(row[::way]).tolist() for row in found] == [[*cells]] * 10


def test_a_band_is_as_likely_as_the_draws_that_have_it():
    q = np.where(GRID.centres()[0] < 11, 250.0, 600.0)
    q[0] = np.nan
    draws = np.log([1, 1, 1.1, 0.7])[:, None, None] + np.zeros(GRID.shape)
    found = Zoner(GRID, q, None, (300, 500), 30, 8).boundary_probability(draws)
    assert np.isnan(found[0]).all()
    assert found[5].tolist() == [0] * 9 + [0.75] * 2 + [0] * 9


@pytest.mark.parametrize(("crack", "is_passable"), [(4, True), (5, False)])
def test_a_crack_between_polygons_is_passable_up_to_a_third_of_the_margin(crack, is_passable):
    q = np.ones(GRID.shape)
    q[:, 8 : 8 + crack] = np.nan
    made = Zoner(GRID, q, None, (300, 500), 500, 12 * GRID.cell_km, polygons=Polygons([], [], []))
    assert made._passable().all() == is_passable


def test_redrawing_scales_the_limits_about_their_middle(monkeypatch):
    monkeypatch.setattr(Zoner, "draw", lambda zoner: zoner)
    again = Zoner(GRID, None, None, (200, 800), 40, 10).redraw(2, 1.5)
    assert (*again.thresholds, again.gap_km, again.margin_km) == pytest.approx((100, 1600, 60, 15))


def test_polygons_that_touch_have_bands_of_the_margin_and_of_half_of_it():
    ground = [box(10, -0.5, 10.6, 0.5), box(10.6, -0.5, 11.4, 0.5), box(11.4, -0.5, 12, 0.5)]
    laid = Polygons(ground, np.array([200, 700, 400]), None)
    mapped = box(10, -0.5, 12, 0.5)
    layout = Zoner(GRID, np.ones(GRID.shape), mapped, (300, 500), 20, KM / 10, 0, laid).draw()
    assert layout.bands["high-low"].bounds == pytest.approx((10.5, -0.5, 10.7, 0.5), abs=0.003)
    assert layout.bands["high-medium"].bounds == pytest.approx((11.35, -0.5, 11.45, 0.5), abs=0.005)
    assert layout.bands["medium-low"].is_empty
    assert layout.centre_line.bounds == pytest.approx((10.6, -0.5, 10.6, 0.5), abs=0.01)
    assert layout.centre_line.length == pytest.approx(1, abs=0.02)
    bands = boundary_layer(layout)
    assert bands["kind"].tolist() == ["high-low", "high-medium"]
    assert bands["area_km2"].tolist() == pytest.approx([2462, 1231], rel=0.02)


def test_zones_are_listed_largest_first_with_the_mean_of_one_over_q():
    low = shapely.MultiPolygon([box(0, 0, 1, 1), box(2, 0, 4, 1)])
    layout = SimpleNamespace(grid=Grid(0, 1, 1, 1, 4), zones={"low": low})
    layer = zone_layer(layout, np.array([[250, 400, 100, 300]]), Translator())
    assert layer["name"].tolist() == ["Low 1", "Low 2"]
    assert layer["q"].tolist() == pytest.approx([150, 250])
    assert layer["area_km2"].tolist() == pytest.approx([24618, 12309], rel=1e-3)


def cut(*lines, laws=()):
    faults = {str(k): shapely.LineString(line) for k, line in enumerate(lines)}
    table = cut_outline(polygons(box(10, 0, 14, 4)), faults, laws)
    return shapely.area(table.rows.geometry.to_numpy()), table.notes


def test_a_loose_end_is_drawn_on_to_the_nearest_fault_or_edge():
    areas, notes = cut([(11, -1), (11, 5)], [(11.2, 1), (13.9, 1)])
    assert sorted(areas) == pytest.approx([3, 4, 9], abs=1e-3)
    assert notes == ("Loose ends of faults drawn on: 2, by up to 22.3 km.",)


def test_a_piece_under_a_fiftieth_is_kept_only_for_a_law():
    faults = [(10.05, -1), (10.05, 5)], [(13.9, -1), (13.9, 5)]
    areas, notes = cut(*faults)
    assert (areas, notes) == (pytest.approx([15.6, 0.4]), ("Slivers joined to a neighbour: 1.",))
    assert cut(*faults, laws=[Law(name="a", q0=1, at=(10.02, 2))])[0] == pytest.approx(
        [0.2, 15.4, 0.4]
    )
    with pytest.raises(InputError, match="no more than slivers"):
        cut(faults[0])


def test_shared_ground_goes_to_the_smaller_polygon():
    table = regions.without_overlaps(polygons(box(0, 0, 3, 1), box(2, 0, 4, 1), box(2, 0, 4, 1)))
    assert shapely.area(table.rows.geometry.to_numpy()) == pytest.approx([2, 2])
    assert table.notes[0].startswith("Polygons overlap by 36,9")
    assert table.rejected["detail"].tolist() == ["c"]


def test_a_law_finds_its_polygon_by_name_or_by_being_the_only_one():
    law = Law(name="b", q0=150)
    two = regions.attach_laws(polygons(box(0, 0, 1, 1), box(1, 0, 2, 1)), [law])
    assert two.rows["q0"].fillna(0).tolist() == [0, 150]
    assert regions.attach_laws(polygons(box(0, 0, 1, 1)), [law]).rows["name"].tolist() == ["b"]


@pytest.mark.parametrize(
    ("hz", "q", "sd"), [(None, 100, 0.3), (np.e**2, 100 * np.e, 0.5)], ids=["1 Hz", "7.4 Hz"]
)
def test_a_laws_errors_add_in_squares(hz, q, sd):
    law = {"q0": [100, None], "eta": 0.5, "q0_error": 30, "eta_error": 0.2}
    table = polygons(box(0, 0, 1, 1), box(1, 0, 2, 1), **law, q=[None, 500], q_error=50)
    rows = regions.published_values(table, hz).rows
    assert rows[["q", "uncertainty"]].to_numpy().ravel() == pytest.approx([q, sd, 500, 0.1])


@pytest.mark.parametrize(("unmapped", "is_bridged"), [(2, True), (3, False)])
def test_a_bridge_may_have_under_a_quarter_of_its_points_on_unmapped_ground(unmapped, is_bridged):
    edges = tuple(to_cartesian([lon], [0.05]) for lon in (10.25, 11.05))  # a point in nine cells
    passable = np.ones(GRID.shape, bool)
    passable[:, 5 : 5 + unmapped] = False
    assert len(boundaries._bridge_points(edges, 100, 13, GRID, passable)) == 18 * is_bridged


@pytest.mark.parametrize(("side", "is_kept"), [(0.06, True), (0.04, False)])
def test_a_band_under_half_a_margin_square_is_a_crumb(side, is_kept):
    zones = {"low": box(10, 0, 11, 0.3), "high": box(11, 0, 12, 0.3), "medium": shapes.EMPTY}
    bands, _ = boundaries.draw_bands(GRID, zones, box(11, 0, 11 + side, side), 20, KM / 10, None)
    assert bands["high-low"].is_empty != is_kept


def test_areas_that_only_touch_have_nothing_in_common():
    assert shapes.common(box(0, 0, 1, 1), box(1, 0, 2, 1)).is_empty
    assert shapes.parts_of(shapely.Polygon()) == []
