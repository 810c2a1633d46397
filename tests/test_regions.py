"""The bundled regions against what their papers say."""

import json
import socket

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import qmap
from qmap.core.resources import DATA_DIR


@pytest.fixture(scope="module")
def gansu():
    return qmap.build_map("gansu")


@pytest.fixture(scope="module")
def yunnan():
    return qmap.build_map("yunnan")


def test_gansu_has_the_published_low_zones_and_high_q_east_of_baiyin(gansu):
    weiyuan, minxian, jingtai, beijing = gansu.query(
        [104.21, 104.04, 104.06, 116.4], [35.13, 34.44, 37.18, 39.9]
    )["zone"]
    assert (weiyuan, minxian, jingtai, beijing) == ("low", "low", "low", "unmapped")
    baiyin_to_haiyuan = gansu.query(np.linspace(104.17, 105.64, 30), 36.56)
    assert (baiyin_to_haiyuan["zone"] == "high").any()
    assert baiyin_to_haiyuan["q"].median() > 1.25 * gansu.summary["statistics"]["q_median"]
    assert (gansu.boundaries["kind"] == "high-low").any()


def test_gansu_leaves_out_the_misprints_and_says_so(gansu):
    assert (gansu.summary["paths_used"], gansu.summary["paths_rejected"]) == (133, 4)
    assert gansu.tables["rejected"]["detail"].tolist() == ["q_misprint"] * 4
    assert gansu.rays["q"].max() < 1300
    notes = " ".join(gansu.summary["notes"])
    assert all(word in notes for word in ("misprints", "model-reconstructed", "site study"))


def test_gansu_does_not_depend_on_row_order_or_names(gansu):
    rng, paths = np.random.default_rng(0), pd.read_csv(DATA_DIR / "gansu_paths.csv")
    paths = paths.iloc[rng.permutation(len(paths))]
    for name in ("event_id", "station"):
        paths[name] = [f"N{one}" for one in pd.factorize(paths[name])[0]]
    again = qmap.build_map(paths, exclude_flags="q_misprint", thresholds=(300, 500), terms="none")
    for name in ("q", "uncertainty", "zones", "corrected_q"):
        np.testing.assert_array_equal(again.rasters[name], gansu.rasters[name])
    assert again.boundaries["support"].tolist() == gansu.boundaries["support"].tolist()
    assert again.rays["row"].is_monotonic_increasing


def test_gansu_is_mapped_without_terms_beside_its_correction(gansu):
    assert gansu.summary["terms"]["fitted"] == []
    assert "station" in gansu.summary["corrected"]["called_for"]
    assert "firm" not in set(gansu.boundaries.query("kind == 'high-low'")["support"])


def test_counts_and_lengths_add_up(gansu):
    counts, quakes, faults = gansu.tables["earthquake_counts"], gansu.earthquakes, gansu.faults
    in_zones = counts[counts["where"].isin(["low", "medium", "high"])]
    assert in_zones["count"].sum() == (quakes["zone"] != "unmapped").sum() > 15
    assert counts.loc[counts["where"] == "high-low", "count"].sum() == quakes["in_boundary"].sum()
    assert len(quakes) == len(pd.read_csv(DATA_DIR / "historical_earthquakes.csv"))
    parts = faults[["low_km", "medium_km", "high_km", "unmapped_km"]].sum(axis=1)
    assert parts.to_numpy() == pytest.approx(faults["length_km"], abs=0.01)
    local = "+proj=aeqd +lon_0=104.5 +lat_0=35.5"
    low = gansu.zones[gansu.zones["zone"] == "low"].to_crs(local).union_all()
    crossing = faults.segmentize(0.01).to_crs(local).intersection(low).length / 1000
    assert faults["low_km"].to_numpy() == pytest.approx(crossing, abs=0.7)


def test_the_command_maps_gansu_without_the_network(run, tmp_path, monkeypatch):
    def refuse(*_):
        raise AssertionError("the network was used")

    monkeypatch.setattr(socket.socket, "connect", refuse)
    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    assert run("map", "gansu", "-o", tmp_path, "--no-report")[0] == 0
    layers = [f"{one}.geojson" for one in ("zones", "boundaries", "rays", "earthquakes", "faults")]
    expected = {"q.tif", "zones.tif", "coverage.tif", "summary.json", "map.png", *layers}
    assert expected <= {path.name for path in tmp_path.iterdir()}
    text = (tmp_path / "summary.json").read_text(encoding="utf-8")
    assert json.loads(text)["thresholds"] == [300, 500]
    assert DATA_DIR.parent.as_posix() not in text


def test_every_yunnan_station_gets_its_published_q0(yunnan):
    stations = pd.read_csv(DATA_DIR / "yunnan_station_bias.csv")
    published = stations["region"].map({1: 251.3, 2: 102.6, 3: 216.9})
    assert len(stations) == 47
    assert yunnan.query(stations["lon"], stations["lat"])["q"].tolist() == published.tolist()
    assert len(yunnan.layers["regions"]) == 3


def test_jinsha_and_red_river_are_the_high_low_boundary(yunnan):
    faults = yunnan.faults.set_index("name")
    share = faults["high_low_km"] / (faults["length_km"] - faults["unmapped_km"])
    assert (
        share["Jinsha"] > 0.7
    )  # in the far north both its sides are region 1, a sliver having joined it
    assert share["Red River"] > 0.8  # past the Xiaojiang fault it parts regions 1 and 3
    assert share["Xiaojiang"] < 0.1
    assert faults.loc["Xiaojiang", "medium_low_km"] > 250
    both = shapely.union_all(faults.geometry[["Jinsha", "Red River"]])
    assert yunnan.boundaries.query("kind == 'high-low'").union_all().within(both.buffer(0.4))


def test_yunnan_at_10_hz():
    answers = qmap.build_map("yunnan", frequency=10).query([100, 101.5, 104], [23.5, 25.3, 24.5])
    assert answers["q"].round().tolist() == [653, 487, 687]
    assert answers["zone"].tolist() == ["high", "low", "high"]


def test_the_published_gansu_zones_join_the_papers_towns():
    published = qmap.build_map("gansu-published")
    regions = published.layers["regions"].set_index("name")
    towns = pd.read_csv(DATA_DIR / "gansu_published_zones.csv")
    assert dict(regions["zone"]) == dict(zip(towns["name"], towns["zone"], strict=True))
    drawn = gpd.read_file(DATA_DIR / "gansu_published_zones.geojson").set_index("name").geometry
    for name, ring in towns[towns["shape"] == "ring"].groupby("name"):
        assert drawn[name].equals(shapely.Polygon(ring[["lon", "lat"]]))
    answers = published.query([104.5, 106.2], [34.7, 35.1])
    assert answers["zone"].tolist() == ["low", "high"]
    assert answers["q"].isna().all()


def test_yaoan_is_one_zone_over_the_scattering_ellipse():
    yaoan = qmap.build_map("yaoan")
    assert yaoan.summary["kernel"] == "coda"
    assert yaoan.zones["zone"].tolist() == ["medium"]
    assert yaoan.boundaries.empty
    off_the_ray = yaoan.query(101.1, 25.9).iloc[0]
    paths = pd.read_csv(DATA_DIR / "yaoan_paths.csv")["q"]
    assert 0.98 / (1 / paths).mean() < off_the_ray["q"] < paths.mean()


def test_zhejiang_follows_its_law_and_warns_outside_the_band():
    at_8_hz = qmap.build_map("zhejiang", frequency=8)
    assert at_8_hz.query(120.16, 30.27)["q"][0] == pytest.approx(212 * 8**0.62)
    assert not any("extrapolation" in note for note in at_8_hz.summary["notes"])
    assert any("extrapolation" in note for note in qmap.build_map("zhejiang").summary["notes"])
