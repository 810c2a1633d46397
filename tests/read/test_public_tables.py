"""Other people's real files, and qmap's own, load with no setting."""

import io
import re

import obspy
import pandas as pd
import pytest

import qmap
from qmap.core.resources import DATA_DIR
from qmap.read.amplitudes import read_amplitudes
from qmap.read.events.catalog import merge_catalogs, read_catalog
from qmap.read.options import ReadSettings
from qmap.read.paths import read_paths
from qmap.read.points import read_points
from qmap.read.stations.inventory import read_stations
from qmap.read.vectors.layers import read_faults

#: Events with a position, and rows without.
CATALOGS = {
    "cncat_mw.csv": (40_801, 13),
    "JIACHENGCATALOG2.EQT": (40_801, 13),
    "NCEI-WDS-Earthquakes.tsv": (4_603, 3),
    "usgs_major_earthquakes_1900-2023.csv": (13_927, 0),
    "isc-gem-v7-suppl.csv": (7_152, 0),
    "eqList2024_04_28.xlsx": (2_527, 0),
    "云南及周边近10年地震目录.xls": (943, 0),
}
#: Explosions in the first, and a collapse in each of the others.
NOT_EARTHQUAKES = {
    "usgs_major_earthquakes_1900-2023.csv": 70,
    "eqList2024_04_28.xlsx": 1,
    "云南及周边近10年地震目录.xls": 1,
}


@pytest.fixture(scope="module")
def catalogs(public):
    return {name: read_catalog(public / "catalogs" / name) for name in CATALOGS}


@pytest.mark.parametrize("name", CATALOGS)
def test_catalogues_give_their_counts(name, catalogs, public):
    events, unusable = CATALOGS[name]
    others = NOT_EARTHQUAKES.get(name, 0)
    assert (len(catalogs[name].rows), len(catalogs[name].rejected)) == (
        events - others,
        unusable + others,
    )
    assert catalogs[name].rows["year"].isna().sum() <= 1


@pytest.mark.parametrize("name", [name for name in CATALOGS if not name.startswith("isc")])
def test_catalogues_agree_on_ludian_in_utc(name, catalogs):
    rows = catalogs[name].rows
    ludian = rows[rows["time"].str.startswith("2014-08-03T08:30")]
    assert len(ludian) == 1
    assert ludian[["lon", "lat", "magnitude"]].iloc[0].tolist() == pytest.approx(
        [103.35, 27.15, 6.3], abs=0.35
    )


@pytest.fixture(scope="module")
def saved_map(tmp_path_factory):
    folder = tmp_path_factory.mktemp("maps") / "yunnan"
    qmap.build_map("yunnan").save(folder, report=False)
    return folder


@pytest.mark.parametrize("name", CATALOGS)
def test_a_query_answers_for_every_event_and_explains_the_rest(name, saved_map, public, run):
    code, output, messages = run("query", saved_map, "--points", public / "catalogs" / name)
    events, unusable = CATALOGS[name]
    assert (code, len(pd.read_csv(io.StringIO(output), dtype="str"))) == (0, events)
    explained = re.search(rf"\b{unusable}\b.*(no position|corrupt EQT record)", messages)
    assert bool(explained) == bool(unusable)


def test_one_catalogue_in_two_formats_merges_into_itself(catalogs):
    merged = merge_catalogs([catalogs["cncat_mw.csv"], catalogs["JIACHENGCATALOG2.EQT"]])
    assert len(merged.rows) == 40_801 + 1  # one EQT date is impossible, so nothing can match it


def test_quakeml_agrees_with_obspy(public):
    path = min((public / "ne_italy" / "event_qml").glob("*.xml"))
    event, row = obspy.read_events(path)[0], read_catalog(path).rows.iloc[0]
    origin = event.preferred_origin() or event.origins[0]
    assert obspy.UTCDateTime(row["time"]) == origin.time
    assert row[["lon", "lat", "depth_km"]].tolist() == pytest.approx(
        [origin.longitude, origin.latitude, origin.depth / 1000]
    )


@pytest.mark.parametrize(
    ("name", "count", "known"),
    [("chn_faults_out.geojson", 1_005, "Haiyuan"), ("CN-faults.gmt", 2_181, "海原")],
)
def test_fault_databases(name, count, known, public):
    table = read_faults(public / "faults" / name)
    assert (len(table.rows), len(table.rejected)) == (count, 0)
    assert table.rows["name"].str.contains(known).any()


def test_headerless_us_amplitudes(public):
    names = "event_id,event_lat,event_lon,station,station_lat,station_lon,distance_km,travel_time_s"
    options = ReadSettings(columns=f"{names},frequency_min_hz,frequency_max_hz,amplitude")
    rows = read_amplitudes(public / "us_lg" / "*.txt", options).rows
    assert (len(rows), rows["event_id"].nunique(), rows["frequency_hz"].nunique()) == (
        115_870,
        106,
        5,
    )


def test_yellowstone_amplitudes(public):
    path = public / "yellowstone" / "yellowstone.amps.clean.geobalanced.csv"
    rows, plain = read_amplitudes(path).rows, pd.read_csv(path)
    assert (len(rows), rows["station"].nunique()) == (7_728, 20)
    for ours, theirs in {
        "amplitude": "halfAmpH",
        "distance_km": "Repi",
        "station_lat": "SLat",
    }.items():
        assert rows[ours].tolist() == plain[theirs].tolist()


@pytest.mark.parametrize(
    ("reader", "name"),
    [
        (read_paths, "gansu_paths"),
        (read_paths, "yaoan_paths"),
        (read_stations, "gansu_stations"),
        (read_stations, "yunnan_station_bias"),
        (read_catalog, "historical_earthquakes"),
        (read_catalog, "zhejiang_events"),
        (read_points, "gansu_published_zones"),
    ],
)
def test_bundled_tables_ignore_the_settings_for_other_files(reader, name):
    path = DATA_DIR / f"{name}.csv"
    rows = reader(path, ReadSettings(columns="lat,lon,event_lat,event_lon", encoding="gbk")).rows
    plain = pd.read_csv(path)
    for column in plain.select_dtypes("number"):
        assert rows[column].tolist() == pytest.approx(plain[column].tolist(), nan_ok=True)
