"""Queries and labelled rays, on a map that is written out by hand."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import sparse, stats
from shapely import box

import qmap
from qmap.geo.grid import Grid
from qmap.imaging.observations import Observations
from qmap.propagation.rays import Rays
from qmap.zoning import path_layers
from qmap.zoning.locator import Locator

KM = 111.32
GRID = Grid.covering(0, 4, -2, 2, 0.25)
LON = GRID.centres()[0]
LAYERS = {
    "zones": {
        "zone": ["low", "high"],
        "support": ["firm", "tentative"],
        "geometry": [box(0, -2, 2, 2), box(2, -2, 4, 2)],
    },
    "boundaries": {
        "kind": ["high-low", "high-medium"],
        "geometry": [box(1.75, -2, 2.25, 2), box(3.5, -2, 5, 2)],
    },
    "faults": {
        "name": ["West", ""],
        "name_zh": ["西", "东"],
        "geometry": [shapely.LineString([(x, -1), (x, 1)]) for x in (0.5, 4)],
    },
    "regions": {},
}


def locator(language="en", **layers):
    """Q doubles with each degree east, from 100."""
    rasters = {"q": 100 * 2**LON, "uncertainty": 0.2 + 0 * LON, "p_boundary": LON / 4}
    frames = {name: pd.DataFrame(columns) for name, columns in (LAYERS | layers).items()}
    return Locator(GRID, rasters, frames.get, (300, 500), language)


def ask(made, lon, error_km=None):
    error_km = None if error_km is None else np.array(error_km, float)
    return made.locate(np.array(lon, float), np.zeros(len(lon)), error_km)


def test_every_column_of_an_answer():
    found = ask(locator(), [1, 2.1, 3.6, 4.5])
    law = stats.lognorm(0.2, scale=100 * 2 ** np.array([1, 2.1, 3.6, np.nan]))
    numbers = {
        "q": law.median(),
        "q_low": law.ppf(0.05),
        "q_high": law.ppf(0.95),
        "p_high": law.sf(500),
        "p_boundary": [0.25, 0.525, 0.9, np.nan],
        "boundary_distance_km": KM * np.array([0.75, 0, 1.35, 2.25]),
        "fault_distance_km": KM * np.array([0.5, 1.6, 0.4, 0.5]),
    }
    for name, expected in numbers.items():
        assert found[name].to_numpy() == pytest.approx(expected, 1e-4, 1e-5, nan_ok=True), name
    assert found["zone"].tolist() == ["low", "high", "high", "unmapped"]
    assert found["zone_support"].tolist() == ["firm", "tentative", "tentative", ""]
    assert found["in_boundary"].tolist() == [False, True, False, False]
    assert found["boundary_kind"].tolist() == ["", "high-low", "high-medium", ""]
    assert found["nearest_fault"].tolist() == ["West", "West", "东", "东"]
    assert ask(locator("zh"), [1])["nearest_fault"][0] == "西"


def test_the_error_of_an_epicentre_adds_to_that_of_the_map():
    found = ask(locator(), [2, 2, 4, 9], [0, 0.4 * KM, 20, 0])
    for row, sd in enumerate([0.2, np.hypot(0.2, 0.4 * np.log(2))]):
        law = stats.lognorm(sd, scale=400)
        expected = [*law.ppf([0.05, 0.95]), law.cdf(300), law.sf(500)]
        columns = ["q_low", "q_high", "p_low", "p_high"]
        assert found.loc[row, columns].tolist() == pytest.approx(expected, rel=0.03)
    assert found["p_mapped"].tolist() == [1, 1, pytest.approx(0.5, abs=0.02), 0]


def test_zones_without_values_are_taken_as_drawn():
    made = locator(regions=LAYERS["zones"] | {"q": np.nan, "uncertainty": np.nan})
    found = ask(replace(made, rasters={}, thresholds=None), [1.75], [KM / 4]).iloc[0]
    assert found[["p_low", "p_medium", "p_high", "p_boundary"]].tolist() == pytest.approx(
        [0.841, 0, 0.159, 0.477], abs=0.02
    )


def along_the_equator(is_amplitude=False, **columns):
    """Three paths, which the table has out of their order from west to east."""
    ends = {"event_lon": [1.5, 0.25, 3], "station_lon": [3.5, 1.25, 3.5]}
    names = {"event_id": [*"abc"], "station": [*"XYX"], "event_lat": 0.1, "station_lat": 0.1}
    rows = pd.DataFrame(ends | names | columns)
    if is_amplitude:
        rows = pd.concat([rows.assign(frequency_hz=hz) for hz in (2.0, 8.0)], ignore_index=True)
    return Observations.of(rows, is_amplitude, qmap.MapSettings(frequency=2))


def labelled(observations, **fitted):
    estimate = SimpleNamespace(log_q=np.log(np.where(LON < 2, 200, 600)).ravel(), **fitted)
    shares = sparse.csr_array(observations.kernel.shares(GRID))
    field = SimpleNamespace(estimate=estimate, shares=shares, regions=[])
    return path_layers.ray_layer(observations, field, locator())


def test_a_ray_is_labelled_by_its_length_in_each_zone():
    observations = along_the_equator(q=[410, 190, 650])
    fitted = {"weight": np.array([0.5, 1, 0.8]), "residual": np.array([0.1, 0.2, 0.3])}
    layer = labelled(observations, **fitted)
    expected = {
        "q": [410, 190, 650],
        "q_model": [400, 200, 600],
        "residual": [0.2, 0.1, 0.3],
        "weight": [1, 0.5, 0.8],
        "distance_km": [2 * KM, KM, KM / 2],
        "boundary_share": [0.25, 0, 0],
    }
    for name, values in expected.items():
        assert layer[name].tolist() == pytest.approx(values, rel=1e-4), name
    assert layer["zone"].tolist() == ["high", "low", "high"]
    assert layer["in_boundary"].tolist() == [True, False, False]
    assert layer.geometry[0].bounds == pytest.approx((1.5, 0.1, 3.5, 0.1), abs=1e-3)


def test_a_rays_q_is_the_one_that_explains_its_amplitudes():
    observations = along_the_equator(True, travel_time_s=30.0)
    hz, ray = observations.rows["frequency_hz"].to_numpy(), observations.ray
    extra = 1 / np.array([250, 300, 600]) - 1 / np.array([200, 400, 600])
    residual = -np.pi * hz * 30 * extra[ray] / (hz / 2) ** 0.5
    layer = labelled(observations, weight=hz / 10, residual=residual, eta=np.full(GRID.size, 0.5))
    assert layer["q"].tolist() == pytest.approx([300, 250, 600], rel=1e-4)
    assert layer["weight"].tolist() == [0.5] * 3


def test_a_cell_is_shared_among_zones_by_area():
    cover = path_layers._cover(Grid(1.5, 2.2, 0.9, 1, 1), locator())  # spots at 1.65, 1.95, 2.25
    assert cover[0, :4] * 9 == pytest.approx([3, 4, 0, 2])


def test_a_ray_is_cut_at_the_antimeridian():
    lines = path_layers.ray_lines(Rays.between([179.5, 10], 0, [-179.6, 11], 0))
    assert shapely.get_num_geometries(lines).tolist() == [2, 1]
    assert shapely.length(lines) == pytest.approx([0.9, 1])


def test_stations_are_listed_with_their_paths_and_terms():
    observations = along_the_equator(True)
    rows = observations.rows
    terms = pd.DataFrame({"gain": np.where(rows["station"] == "X", 1, -1) * rows["frequency_hz"]})
    terms = terms.reset_index(drop=True)
    listed = pd.DataFrame({"station": ["Y", "Z"], "name_zh": ["乙", "丙"], "lon": 7, "lat": 8})
    layer = path_layers.station_layer(observations, SimpleNamespace(station_terms=terms), listed)
    assert layer[["station", "name_zh", "lon", "paths", "station_term"]].fillna(
        0
    ).to_numpy().tolist() == [["X", "", 3.5, 2, 5], ["Y", "乙", 1.25, 1, -5], ["Z", "丙", 7, 0, 0]]
    table = path_layers.station_term_table(observations, terms)
    assert table[["station", "frequency_hz", "gain", "paths"]].to_numpy().tolist() == [
        ["X", 2, 2, 2],
        ["Y", 2, -2, 1],
        ["X", 8, 8, 2],
        ["Y", 8, -8, 1],
    ]


def test_bands_that_disagree_on_a_rays_q_are_fitted_by_least_squares():
    observations = along_the_equator(True, travel_time_s=30.0)
    hz = observations.rows["frequency_hz"].to_numpy()
    residual = -np.pi * hz * 30 * np.where(hz == 2, 0.017, 0)  # 8 Hz counts 16 times as much
    layer = labelled(observations, weight=np.ones(6), residual=residual, eta=None)
    assert [*1 / layer["q"] - 1 / layer["q_model"]] == pytest.approx([0.001] * 3, rel=1e-3)


def test_a_coda_value_is_labelled_by_its_ray_and_not_by_its_ellipse():
    observations = along_the_equator(q=400, phase="coda")
    layer = labelled(observations, weight=np.ones(3), residual=np.zeros(3))
    assert layer["boundary_share"].tolist() == [0.25, 0, 0]


def test_every_station_has_a_term_in_every_band():
    observations = along_the_equator(True, station=[*"XYZ"])
    table = path_layers.station_term_table(observations, pd.DataFrame({"gain": np.zeros(6)}))
    assert table["station"].tolist() == [*"XYZXYZ"]
