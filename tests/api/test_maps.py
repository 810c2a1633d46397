"""A map's answers: against its own files, against GeoPandas, and after saving."""

import json
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import qmap
from qmap.zoning.names import ZONES
from tests import synthetic

WEST, SOUTH = 177.5, -42.0


@pytest.fixture(scope="module")
def built():
    rng = np.random.default_rng(3)
    paths = synthetic.network(rng, paths=700, west=WEST, south=SOUTH)
    table = synthetic.observe(rng, paths, synthetic.blocks(WEST, SOUTH))
    lines = [
        shapely.LineString([(178, -41), (179.8, -38)]),
        shapely.LineString([(-179, -42), (-178, -39)]),
    ]
    faults = gpd.GeoDataFrame({"name": ["=West", "East"], "zone": [1, 2]}, geometry=lines, crs=4326)
    catalog = pd.DataFrame(
        {"lon": [179.0, -179.0, 10.0], "lat": [-40, -40, 10], "magnitude": [7, 5, None]}
    )
    return qmap.build_map(table, thresholds=(300, 500), faults=faults, catalog=catalog)


@pytest.fixture(scope="module")
def folder(built, tmp_path_factory):
    path = tmp_path_factory.mktemp("maps") / "Q值 map"
    built.save(path, report=False)
    return path


@pytest.fixture(scope="module")
def points():
    lon, lat = (
        np.random.default_rng(0).uniform([WEST - 1, SOUTH - 1], [WEST + 6, SOUTH + 6], (2000, 2)).T
    )
    return (lon + 180) % 360 - 180, lat


def test_saved_raster_polygons_and_query_agree_at_every_cell_centre(folder):
    with rasterio.open(folder / "zones.tif") as zones, rasterio.open(folder / "q.tif") as q:
        codes, values = zones.read(1).ravel(), q.read(1, masked=True).filled(np.nan).ravel()
        lon, lat = map(np.ravel, zones.xy(*np.indices(zones.shape).reshape(2, -1)))
    answers = qmap.open_map(folder).query(lon, lat)
    assert answers["zone"].tolist() == np.take(ZONES, codes).tolist()
    np.testing.assert_allclose(answers["q"], values, rtol=1e-5)
    polygons = gpd.read_file(folder / "zones.geojson")
    assert polygons.is_valid.all()
    assert np.abs(polygons.total_bounds[[0, 2]]).tolist() == [180, 180]
    centres = gpd.GeoDataFrame(geometry=gpd.points_from_xy((lon + 180) % 360 - 180, lat), crs=4326)
    assert (
        centres.sjoin(polygons, "left")["zone"].fillna("unmapped").tolist()
        == answers["zone"].tolist()
    )


def test_distances_agree_with_geopandas(built, points):
    local = "+proj=aeqd +lon_0=180 +lat_0=-39.5 +units=km"
    answers = built.query(*points)
    where = gpd.GeoDataFrame(geometry=gpd.points_from_xy(*points), crs=4326).to_crs(local)
    faults = built.faults.set_geometry(built.faults.segmentize(0.01)).to_crs(local)
    nearest = where.sjoin_nearest(faults, distance_col="km")
    assert answers["fault_distance_km"].to_numpy() == pytest.approx(
        nearest["km"], rel=2e-3, abs=0.01
    )
    assert (answers["nearest_fault"] == nearest["name"]).mean() > 0.998
    band = built.boundaries.query("kind == 'high-low'").to_crs(local).union_all()
    band_km = where.distance(band)
    assert answers["boundary_distance_km"].to_numpy() == pytest.approx(band_km, rel=2e-3, abs=0.05)
    assert answers["in_boundary"].tolist() == (answers["boundary_distance_km"] == 0).tolist()
    assert 10 < answers["in_boundary"].sum() < 500


def test_a_saved_map_is_the_map(built, folder, points):
    opened = qmap.open_map(folder)
    pd.testing.assert_frame_equal(opened.query(*points), built.query(*points))
    assert opened.summary == built.summary
    for name, raster in built.rasters.items():
        np.testing.assert_array_equal(opened.rasters[name], raster)
    for name, layer in built.layers.items():
        assert opened.layers[name].crs == layer.crs
        assert opened.layers[name].geometry.geom_equals(layer.geometry).all()
        saved, own = (
            pd.DataFrame(one.drop(columns="geometry")) for one in (opened.layers[name], layer)
        )
        pd.testing.assert_frame_equal(saved, own, check_dtype=False, check_index_type=False)
    assert opened.faults["zone_input"].tolist() == [1, 2]


def test_an_opened_map_saves_again(folder, tmp_path):
    qmap.open_map(folder).save(tmp_path, report=False)
    for name in ("zones.geojson", "q.tif", "summary.json", "earthquakes.geojson"):
        assert (tmp_path / name).read_bytes() == (folder / name).read_bytes()


def test_probabilities_sum_to_one_and_follow_the_interval(built, points):
    answers = built.query(*points).dropna(subset="q")
    assert answers[["p_low", "p_medium", "p_high"]].sum(axis=1).to_numpy() == pytest.approx(1)
    assert ((answers["p_low"] > 0.95) == (answers["q_high"] < 300)).mean() > 0.995
    assert ((answers["q_low"] < answers["q"]) & (answers["q"] < answers["q_high"])).all()


def test_location_error_matches_drawing_epicentres_at_random(built):
    east, north = np.random.default_rng(0).normal(0, 40, (2, 20_000))
    drawn = built.query(179.6 + east / 85.4, -40 + north / 111.0).dropna(subset="q")
    exact, vague = (row for _, row in built.query(179.6, -40, location_error_km=[0, 40]).iterrows())
    for name in ("p_low", "p_medium", "p_high", "p_boundary"):
        assert vague[name] == pytest.approx(drawn[name].mean(), abs=0.03)
    assert vague["q_high"] / vague["q_low"] > 1.2 * exact["q_high"] / exact["q_low"]
    assert (vague["zone"], vague["q"]) == (exact["zone"], exact["q"])


def test_predicted_paths_match_the_true_field(built):
    paths = synthetic.network(
        np.random.default_rng(9), paths=200, west=WEST + 0.7, south=SOUTH + 0.7, size=3.5
    )
    q, km = synthetic.path_q(paths, synthetic.blocks(WEST, SOUTH))
    answers = built.predict(*paths.iloc[:, 2:].to_numpy().T, velocity=6)
    assert np.median(np.abs(np.log(answers["tstar_s"] / (km / 6 / q)))) < 0.06
    assert answers["distance_km"].to_numpy() == pytest.approx(km)
    outside = built.predict(170, -40, 179, -40).iloc[0]
    assert np.isnan(outside["q"])
    assert 0 < outside["mapped_share"] < 0.3


@pytest.mark.parametrize(
    ("lon", "lat", "message"),
    [
        (36.7, 104.9, "swapped"),
        ([1, 2], [1, 2, 3], "one length"),
        ([1, None], 1, "point 2: lon is nan"),
    ],
)
def test_bad_points(built, lon, lat, message):
    with pytest.raises(qmap.InputError, match=message):
        built.query(lon, lat)


def test_no_points(built):
    assert built.query([], []).columns.tolist() == built.query(0, 0).columns.tolist()
    assert built.predict([], [], [], []).empty


def test_a_query_loads_no_heavy_library(folder):
    program = (
        "import sys; from qmap.cli import main; main(sys.argv[1:]);"
        "print([m for m in ('matplotlib', 'geopandas', 'scipy', 'obspy') if m in sys.modules])"
    )
    words = [
        sys.executable,
        "-c",
        program,
        "query",
        folder,
        "--lon",
        "-179",
        "--lat",
        "-40",
        "--json",
    ]
    answer, loaded = subprocess.run(words, capture_output=True, check=True).stdout.rsplit(b"}", 1)
    assert json.loads(answer + b"}")["zone"] == "high"
    assert loaded.strip() == b"[]"


def test_the_same_input_gives_the_same_map_on_one_thread(built, monkeypatch):
    rng = np.random.default_rng(3)
    paths = synthetic.network(rng, paths=700, west=WEST, south=SOUTH)
    monkeypatch.setattr("qmap.core.parallel._MOST_THREADS", 1)
    table = synthetic.observe(rng, paths, synthetic.blocks(WEST, SOUTH))
    for name, raster in qmap.build_map(table, thresholds=(300, 500)).rasters.items():
        np.testing.assert_array_equal(raster, built.rasters[name])
