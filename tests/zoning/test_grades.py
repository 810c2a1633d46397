"""What makes a zone or a stretch of boundary firm, tentative or unconfirmed."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import qmap
from qmap.imaging.inversion.variants import event_clusters
from qmap.zoning.stretches import Stretches
from tests import synthetic
from tests.imaging.problems import estimated, solved, table_of


def halves(lon, lat):
    return np.where(lon < 102, 200.0, 750.0)


def between(sources, sites, tag):
    pairs = [(i, j, *a, *b) for i, a in enumerate(sources) for j, b in enumerate(sites)]
    names = ["event_id", "station", "event_lon", "event_lat", "station_lon", "station_lat"]
    table = pd.DataFrame(pairs, columns=names).astype({"event_id": str, "station": str})
    return table.assign(event_id=tag + table["event_id"], station=tag + table["station"])


@pytest.mark.parametrize(
    ("lone", "reason"),
    [("station", "rests on station far0"), ("swarm", "rests on the events near 103.6°E 31.0°N")],
)
def test_a_zone_that_one_station_or_swarm_alone_sees_rests_on_it(lone, reason):
    """Low ground is crossed every way; the high ground beyond it is seen from one place."""
    rng = np.random.default_rng(0)
    sources, sites = (rng.uniform([100, 30], [102, 32], (n, 2)) for n in (25, 10))
    beyond = rng.uniform([102, 30], [103.6, 32], (25, 2))
    if lone == "station":
        far = between(np.vstack([beyond, sources]), [(103.6, 31)], "far")
    else:
        far = between(rng.normal([103.6, 31], 0.02, (4, 2)), np.vstack([beyond, sites]), "far")
    table = synthetic.observe(
        rng, pd.concat([between(sources, sites, ""), far], ignore_index=True), halves, 0.03
    )
    result = qmap.build_map(
        table, cell=0.25, thresholds=(300, 500), checkerboard_km=110, sharp_edges=False
    )
    low, high = (row for _, row in result.query([101, 103.2], 31).iterrows())
    assert (low["zone"], low["zone_support"], low["zone_support_note"]) == ("low", "firm", "")
    assert (high["zone"], high["zone_support"]) == ("high", "tentative")
    assert high["zone_support_note"].startswith(reason)


def test_a_variant_is_the_map_without_that_station():
    found, observations, _ = solved("q")
    variants, changes = found.variants(observations)
    assert [one.kind for one in variants].count("station") == 12
    number = int(np.argmax(changes[:, :12].std(axis=0)))
    left = observations.rows.drop(observations.rows.index[variants[number].rows])
    assert left["station"].nunique() == 11
    grid = solved("q")[2]
    again = (
        estimated(left, extent=(grid.west, grid.east, grid.south, grid.north))[0].log_q
        - found.log_q
    )
    assert np.corrcoef(changes[:, number], again)[0, 1] > 0.8
    assert changes[:, number].std() == pytest.approx(again.std(), rel=0.35)
    rougher, smoother = (np.std(found.log_q + one) for one in changes.T[-2:])
    assert rougher > 1.02 * found.log_q.std() > 1.04 * smoother


def test_events_are_clustered_by_place_the_largest_first():
    places = np.repeat([[0, 0, 0], [45, 0, 0], [200, 0, 0], [400, 0, 0]], [2, 3, 6, 1], axis=0)
    assert [one.tolist() for one in event_clusters(places, 600)] == [
        [5, 6, 7, 8, 9, 10],
        [0, 1, 2, 3, 4],
        [11],
    ]


def test_a_contact_is_firm_through_station_and_distance_effects_and_in_chinese(tmp_path):
    table = table_of("q", np.random.default_rng(0))
    qmap.build_map(table, cell=0.25, language="zh").save(tmp_path, report=False)
    result = qmap.open_map(tmp_path)
    answers = result.query([102.5, 101.5, 90], 32)
    assert answers["boundary_support"].tolist() == ["firm", "", ""]
    assert answers["zone_support"].tolist()[1:] == ["firm", ""]
    notes = {*result.boundaries["support_note"], *result.zones["support_note"]} - {""}
    assert notes
    assert not any(note.isascii() for note in notes)


def laws(**columns):
    """Low ground, with high ground along its east side in two polygons."""
    shapes = [
        shapely.box(100, 28, 102, 36),
        shapely.box(102, 28, 104, 32),
        shapely.box(102, 32, 104, 36),
    ]
    polygons = gpd.GeoDataFrame({"q": [200, 700, 520], **columns}, geometry=shapes, crs=4326)
    return qmap.build_map(polygons, thresholds=(300, 500))


def test_a_boundary_between_laws_is_cut_where_their_errors_change_its_grade():
    result = laws(q_error=[10, 30, 150])
    answers = result.query(102.01, [29, 35])
    assert answers["boundary_support"].tolist() == ["firm", "tentative"]
    assert "within its errors" in answers["boundary_support_note"][1]
    bands = result.boundaries
    assert bands["area_km2"].sum() == pytest.approx(laws().boundaries["area_km2"].sum(), rel=1e-4)
    assert bands.groupby("support")["area_km2"].sum().tolist() == pytest.approx(
        [bands["area_km2"].sum() / 2] * 2, rel=0.3
    )


def test_laws_without_errors_say_that_none_is_known():
    answer = laws().query(102.01, 29).iloc[0]
    assert answer[["zone_support", "boundary_support"]].tolist() == ["unconfirmed"] * 2
    assert answer["zone_support_note"] == "no error is known"


def test_stretches_are_of_one_length_and_reach_as_far_as_asked():
    stretches = Stretches(shapely.box(0, 59.95, 8, 60.05), 111)  # 445 km long
    lon, lat = np.array([1, 3, 5, 7, 7.0]), np.array([60.2, 60.2, 60.2, 60.3, 60.4])
    assert sorted(one.tolist() for one in stretches.flanks(lon, lat, 30)) == [[0], [1], [2], [3]]
    assert [stretches.outline([k]).area for k in range(4)] == pytest.approx([0.2] * 4, rel=0.2)
