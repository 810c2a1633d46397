"""Maps that should not be believed say so."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import qmap
from qmap.core.language import Translator
from qmap.report.listings import largest_earthquakes
from qmap.report.method import method_paragraphs
from tests import synthetic
from tests.imaging.problems import table_of


def mapped(table, **settings):
    return qmap.build_map(table, **{"cell": 0.5, "sharp_edges": False} | settings)


@pytest.fixture(scope="module")
def table():
    return table_of("q", np.random.default_rng(0))


@pytest.fixture(scope="module")
def step(table):
    """Q of 200 to the west of 103°E and 700 to the east, with 5% noise."""
    lon = np.linspace(table["event_lon"], table["station_lon"], 100)
    q = 1 / np.where(lon < 103, 1 / 200, 1 / 700).mean(axis=0)
    return table.assign(q=q * np.random.default_rng(0).lognormal(0, 0.05, len(q)))


def only_warning(result):
    (warning,) = result.summary["warnings"]
    return warning


def test_a_sound_map_has_no_warning_and_no_correction(table):
    result = mapped(table.assign(event_depth_km=60))
    assert (result.summary["warnings"], result.summary["corrected"]) == ([], None)
    assert "firm" in set(result.zones["support"])


def test_deep_events_are_named_on_the_console_and_leave_nothing_firm(table, caplog):
    result = mapped(table.assign(event_depth_km=np.where(table["event_lon"] > 102, 500, 10)))
    assert "deeper than 70 km" in only_warning(result)
    assert only_warning(result) in caplog.text
    assert "firm" not in {*result.zones["support"], *result.boundaries["support"]}


@pytest.mark.parametrize("factor", [100, 0.01])
def test_q_that_no_rock_has_is_named(table, factor):
    assert "beyond what rock has" in only_warning(mapped(table.assign(q=table["q"] * factor)))


def test_a_failed_checkerboard_leaves_nothing_firm(table):
    result = mapped(table, checkerboard_km=30, cell=0.25)
    assert "checkerboard test failed" in only_warning(result)
    assert "firm" not in set(result.zones["support"])


def test_sites_that_take_most_of_tstar_are_named():
    table = table_of("tstar", np.random.default_rng(0)).drop(columns="q")
    result = mapped(table.assign(tstar_s=table["tstar_s"] + 0.3))
    assert any("take most of the signal" in one for one in result.summary["warnings"])


def test_station_bias_is_one_zone_and_without_terms_stands_beside_its_correction(tmp_path):
    rng = np.random.default_rng(0)
    table = synthetic.observe(rng, synthetic.network(rng, 40, 14, 300), synthetic.uniform())
    table = synthetic.with_effects(rng, table, station=0.4)
    full, bare = (mapped(table, thresholds=(330, 480), terms=one) for one in ("auto", "none"))
    assert full.zones["zone"].nunique() == 1
    assert full.summary["structure_test"]["p_value"] > 0.01
    assert "do not show that Q varies" in full.summary["structure_test"]["sentence"]
    assert "the ground for 0%" in only_warning(full)

    assert bare.zones["zone"].nunique() == 3
    assert {*bare.zones["support"], *bare.boundaries["support"]} == {"unconfirmed"}
    assert "leaves out terms that the data call for (station)" in only_warning(bare)
    bare.save(tmp_path, report=False)
    saved = qmap.open_map(tmp_path)
    np.testing.assert_array_equal(saved.rasters["corrected_q"], full.rasters["q"])
    assert saved.layers["corrected_zones"]["zone"].tolist() == full.zones["zone"].tolist()


def test_tonga_is_not_passed_off_as_crust(public):
    paths, stations = (
        pd.read_csv(public / "tonga" / f"{one}.csv") for one in ("tstar_p", "stations")
    )
    stations = stations.rename(columns={"lon": "station_lon", "lat": "station_lat"})
    result = mapped(paths[::12].merge(stations.drop(columns="elevation_m")), cell=1)
    assert any("not a map of the crust" in one for one in result.summary["warnings"])
    assert "firm" not in set(result.zones["support"])


@pytest.mark.parametrize(("events", "stations"), [(60, 1), (1, 60)])
def test_nothing_is_firm_that_one_station_or_event_recorded_alone(events, stations):
    rng = np.random.default_rng(0)
    table = synthetic.observe(
        rng, synthetic.network(rng, events, stations, 60), synthetic.uniform()
    )
    east = table["event_lon"] + table["station_lon"]
    table["q"] *= np.where(east > east.quantile(0.3), 2, 0.5)
    zones = mapped(table, thresholds=(150, 300)).zones
    assert "high" in set(zones["zone"])
    assert "firm" not in set(zones["support"])
    assert zones["support_note"].str.contains("rests on").any()


def test_too_much_smoothing_is_named_and_its_checkerboard_bears_on_the_grades(step):
    result = mapped(step, smoothing_km=150, checkerboard_km=60)
    failed, smoothing = result.summary["warnings"]
    assert "checkerboard test failed" in failed
    assert "150 km, does not suit the data" in smoothing
    assert "firm" not in set(result.zones["support"])
    method = " ".join(method_paragraphs(result.summary, Translator()))
    assert "was set to 150 km" in method
    assert "the map is one zone" not in method


def test_a_lone_polygon_is_not_said_to_vary_too_little(step):
    west = gpd.GeoDataFrame(geometry=[shapely.box(98, 26, 103, 36)], crs=4326)
    sentence = mapped(step, regions=west).summary["structure_test"]["sentence"]
    assert "the one mapped polygon and the ground outside it" in sentence


def test_a_chinese_map_names_stations_and_places_in_chinese():
    result = qmap.build_map("gansu", language="zh")
    assert "台站景泰" in "".join(result.zones["support_note"])
    assert "海原" in largest_earthquakes(result, Translator("zh"))[0].rows[0]
