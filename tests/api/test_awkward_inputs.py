"""Tables and settings that could give a plausible but wrong map."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import qmap
from tests import synthetic

ENDS = ["event_lon", "event_lat", "station_lon", "station_lat"]


@pytest.fixture(scope="module")
def blocks():
    rng = np.random.default_rng(0)
    return synthetic.observe(rng, synthetic.network(rng, 60, 16, 500), synthetic.blocks(), 0.05)


def boxes(*edges, **columns):
    shapes = [shapely.box(west, 30, east, 35) for west, east in edges]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=4326)


@pytest.mark.parametrize("events", [1, 4])
def test_three_components_of_a_path_do_not_vouch_for_each_other(events):
    rng = np.random.default_rng(events)
    paths = synthetic.network(rng, events, 12, 12 * events)
    table = synthetic.observe(rng, paths, synthetic.uniform(), 0.3)
    result = qmap.build_map(pd.concat([table.assign(channel=one) for one in "ZNE"]))
    assert set(result.zones["zone"]) == {"medium"}
    assert any("so few events" in note for note in result.summary["notes"]) == (events > 1)


def test_overstated_errors_do_not_erase_the_zones(blocks):
    plain, cautious = (qmap.build_map(blocks.assign(**e)) for e in ({}, {"q_error": blocks.q / 2}))
    assert cautious.summary["thresholds"] == pytest.approx(plain.summary["thresholds"], rel=0.1)
    assert np.nanmedian(cautious.rasters["uncertainty"] / plain.rasters["uncertainty"]) < 1.3


@pytest.mark.parametrize("ends", [(101, 35, 104, 35), (105, 31, 105, 34)], ids=["bows", "on edge"])
def test_a_ray_that_leaves_the_extent_between_its_ends_is_rejected(blocks, ends):
    inner = blocks[blocks[["event_lon", "event_lat"]].mod(5).min(axis=1) > 0]
    stray = inner[:1].assign(event_id="stray", station="edge", **dict(zip(ENDS, ends, strict=True)))
    result = qmap.build_map(pd.concat([inner, stray]), extent=(100, 105, 30, 35), cell=0.25)
    assert result.summary["rejections"] == {"outside the extent": 1}


def test_an_outline_clips_the_map_and_changes_no_value(blocks):
    outline = gpd.GeoDataFrame(geometry=[shapely.Point(102.5, 32).buffer(1.3)], crs=4326)
    whole, clipped = qmap.build_map(blocks), qmap.build_map(blocks, outline=outline)
    lon, lat = clipped.grid.centres()
    inside = shapely.intersects_xy(outline.geometry[0], lon, lat)
    np.testing.assert_array_equal(
        clipped.rasters["q"], np.where(inside, whole.rasters["q"], np.nan)
    )
    answers = clipped.query(lon.ravel(), lat.ravel())
    names = np.array(["unmapped", "low", "medium", "high"])
    assert answers["zone"].tolist() == names[clipped.rasters["zones"].ravel()].tolist()
    assert (clipped.zones.union_all() - outline.geometry[0]).area < 1e-4
    assert (clipped.boundaries["kind"] == "high-low").any()


def test_a_polygon_that_paths_barely_enter_is_unmapped(blocks):
    east = blocks[["event_lon", "station_lon"]].max().max() - 0.002
    regions = boxes((100, 102.5), (102.5, east), (east, 110), name=["A", "B", "C"])
    result = qmap.build_map(blocks, regions=regions)
    assert result.tables["rejected"]["reason"].tolist() == ["paths barely enter it"]
    assert result.query(108, 32)["zone"][0] == "unmapped"


@pytest.mark.parametrize(("crack", "joined"), [(0.003, True), (0.05, True), (0.45, False)])
def test_a_crack_between_polygons_does_not_part_them(crack, joined):
    polygons = boxes((100, 102.011), (102.011 + crack, 105), q=[200, 600], q_error=[10, 30])
    answer = qmap.build_map(polygons).query(101.98, 32).iloc[0]
    assert answer["in_boundary"] == joined
    assert answer["p_boundary"] == pytest.approx(float(joined), abs=0.1)


def test_polygons_with_a_law_and_with_a_plain_q_share_a_map():
    polygons = boxes((100, 102), (102, 105), q0=[100, None], eta=[1, None], q=[None, 600])
    result = qmap.build_map(polygons, frequency=2)
    assert result.query([101, 104], 32)["q"].tolist() == [200, 600]
    assert any("has no law" in note for note in result.summary["notes"])
    with pytest.raises(qmap.InputError, match="do not apply"):
        qmap.build_map(polygons, outline="Yunnan")


def test_predictions_use_the_speed_of_the_tables_own_travel_times(blocks):
    time_s = synthetic.path_q(blocks, synthetic.uniform(), 1)[1] / 8
    table = blocks.assign(tstar_s=time_s / blocks["q"], travel_time_s=time_s).drop(columns="q")
    predicted = qmap.build_map(table).predict(*table[ENDS].to_numpy().T)
    assert (predicted["tstar_s"] / table["tstar_s"]).median() == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(("phase", "speed"), [("Pg", 6), ("Sg", 3.5)])
def test_amplitudes_travel_at_the_speed_of_their_phase(blocks, phase, speed):
    km = synthetic.path_q(blocks, synthetic.uniform(), 1)[1]
    amplitude = np.exp(-np.pi * 4 * km / speed / 400) / km
    table = blocks.drop(columns="q").assign(amplitude=amplitude, frequency_hz=4, phase=phase)
    assert qmap.build_map(table, spreading=1).query(102, 32)["q"][0] == pytest.approx(400, rel=0.02)
    named = qmap.build_map(table.drop(columns="phase"), spreading=1, phase=phase)
    assert named.query(102, 32)["q"][0] == pytest.approx(400, rel=0.02)
    assert qmap.fit_regional(table, spreading=1).bands["q"][0] == pytest.approx(400, rel=0.02)


def test_flags_and_limits_select_paths_and_an_unknown_flag_is_reported(blocks, caplog):
    table = blocks.assign(flag=np.where(blocks.index < 7, "Low SNR; odd", ""))
    result = qmap.build_map(table, exclude_flags=["low snr", "od"], max_distance_km=400)
    far = (synthetic.path_q(blocks[7:], synthetic.uniform(), 1)[1] > 400).sum()
    counts = {"excluded by its flag": 7, "outside the distance range": far}
    assert result.summary["rejections"] == counts
    assert "no row has the flag od." in caplog.text


def test_a_pattern_is_found_beside_a_project_in_a_folder_with_brackets(blocks, tmp_path):
    folder = tmp_path / "run [2]"
    folder.mkdir()
    km = synthetic.path_q(blocks, synthetic.uniform(), 1)[1]
    table = blocks.drop(columns="q").assign(amplitude=np.exp(-km / 100) / km, frequency_hz=4)
    table.to_csv(folder / "amp_1.csv", index=False)
    (folder / "area.toml").write_text('source = "amp_*.csv"\nspreading = [1]\n', encoding="utf-8")
    assert qmap.build_map(folder / "area.toml").summary["kind"] == "amplitudes"
