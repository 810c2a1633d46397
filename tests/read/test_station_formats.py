"""Every command reads the same stations, and codes find their coordinates."""

import contextlib
from pathlib import Path

import numpy as np
import obspy
import pandas as pd
import pytest
from obspy import UTCDateTime
from obspy.core.inventory import Channel, Inventory, Network, Station
from pyproj import Geod

import qmap
from qmap.core.errors import InputError
from qmap.read.options import ReadSettings
from qmap.read.stations.inventory import read_station_book, read_stations
from tests.read.tables import reasons, save

OPTIONS = ReadSettings()
SAMPLE_FOLDERS = ["core", "clients/fdsn", "io/arclink", "io/seiscomp", "io/stationtxt"]
SAMPLE_FOLDERS += ["io/stationxml", "io/xseed"]


def attempt(read, *arguments):
    with contextlib.suppress(InputError):
        return read(*arguments)


@pytest.mark.parametrize("folder", SAMPLE_FOLDERS)
def test_every_command_reads_obspy_s_samples_alike(folder):
    data = Path(obspy.__file__).parent / folder / "tests" / "data"
    read = 0
    for path in sorted(one for one in data.glob("*") if one.is_file()):
        book, table = attempt(read_station_book, path, OPTIONS, True), attempt(read_stations, path)
        if book is None:  # ObsPy may refuse a response, which the positions do without
            assert table is None or b"<Response" in path.read_bytes(), path
            continue
        read += 1
        assert {*table.rows["station"], *table.rejected["detail"]} >= set(book.epochs), path
        for row in table.rows.itertuples():
            places = {epoch.position for epoch in book.epochs[row.station]}
            assert (row.lon, row.lat) in places, path
    assert read


def an_array():
    channels = [Channel("HHZ", code, 35 + n / 10, 104, 0, 0) for n, code in enumerate(["00", "01"])]
    channels.append(Channel("BHZ", "", 0, 0, 0, 0))
    station = Station("ARR", 35.5, 104.5, 1500, channels)
    station.site.name = "兰州"
    return Inventory([Network("XX", [station])])


@pytest.mark.parametrize("responses", [False, True])
@pytest.mark.parametrize("encoding", ["utf-8", "GB2312"])
def test_a_channel_has_its_own_coordinates(tmp_path, responses, encoding):
    path = tmp_path / "stations.xml"
    an_array().write(path, "STATIONXML")
    path.write_bytes(path.read_text("utf-8").replace("UTF-8", encoding, 1).encode(encoding))
    book = read_station_book(path, OPTIONS, responses)
    channels = [("00", "HHZ"), ("01", "HHZ"), ("", "BHZ"), ("", "EHZ")]
    found = [book.sensor_position(("XX", "ARR", *one), 0) for one in channels]
    assert found == [(104, 35), (104, 35.1), (104.5, 35.5), (104.5, 35.5)]
    assert read_stations(path).rows.to_numpy().tolist() == [["ARR", 104.5, 35.5, "XX", 1500]]


def moving_stations():
    moved = UTCDateTime(2015, 1, 1)
    stations = [
        Station("A", 35, 103, 0, end_date=moved),
        Station("A", 35, 103.5, 0, start_date=moved),
    ]
    stations.append(Station("B", 36, 106, 0))
    return Inventory([Network("XX", stations), Network("YY", [Station("B", 30, 100, 0)])])


def test_a_station_that_moved_is_listed_at_its_last_place():
    table = read_stations(moving_stations())
    assert table.rows["lon"].tolist() == [103.5, 106, 100]
    assert "moved" in table.notes[0]


def test_codes_find_their_coordinates_by_network_and_date(tmp_path):
    text = "id,time,lon,lat,depth\n007,2010-01-01,104,35,10\n008,2020-01-01,105,34,20\n"
    codes = [("007", "A"), ("8", "XX.A"), ("007", "xx.b"), ("007", "B"), ("9", "A"), ("8", "C")]
    paths = pd.DataFrame(codes, columns=["event", "station"]).assign(tstar=0.05)
    table = qmap.read_paths(
        paths, events=save(tmp_path, text), stations=moving_stations(), velocity=6
    )
    assert table.rows["station_lon"].tolist() == [103, 103.5, 106]
    assert table.rows["event_lon"].tolist() == [104, 105, 104]
    unlisted = "station is not listed"
    assert reasons(table) == {4: unlisted, 5: "event is not listed", 6: unlisted}
    km = np.hypot(Geod(ellps="WGS84").inv(105, 34, 103.5, 35)[2] / 1000, 20)
    assert table.rows.loc[2, "q"] == pytest.approx(km / 6 / 0.05)
    with pytest.raises(InputError, match="--events FILE"):
        qmap.read_paths(paths)
    with pytest.raises(InputError, match="--velocity"):
        qmap.read_paths(paths, events=save(tmp_path, text), stations=moving_stations())
    with pytest.raises(InputError, match="places none of its stations, such as 'A'"):
        qmap.read_paths(paths, events=save(tmp_path, text), stations=an_array(), velocity=6)


def test_a_table_s_own_values_come_first():
    paths = pd.DataFrame({"lon": 104, "lat": 35, "station": "ARR", "tstar": 0.1, "tt": [30, None]})
    paths = paths.assign(station_lon=[105, None], station_lat=[36, None])
    rows = qmap.read_paths(paths, stations=an_array(), velocity=3.5).rows
    assert rows["station_lon"].tolist() == [105, 104.5]
    assert rows["q"].tolist() == pytest.approx([300, 205], abs=1)


def test_a_map_from_codes_is_the_map_from_coordinates(tmp_path):
    random = np.random.default_rng(0)
    events, stations = (
        pd.DataFrame({name: list(codes), "lon": random.uniform(103, 106, 8)}).assign(
            lat=random.uniform(34, 37, 8)
        )
        for name, codes in (("event_id", "12345678"), ("station", "ABCDEFGH"))
    )
    whole = events.add_prefix("event_").merge(stations.add_prefix("station_"), how="cross")
    whole = whole.rename(columns={"event_event_id": "event_id", "station_station": "station"})
    ends = whole[["event_lon", "event_lat", "station_lon", "station_lat"]].to_numpy().T
    whole["travel_time_s"] = Geod(ellps="WGS84").inv(*ends)[2] / 6000
    whole["tstar_s"] = whole["travel_time_s"] / np.where(whole["station_lon"] > 104.5, 500, 200)
    settings = {"cell": 0.5, "method": "backprojection", "velocity": 6}
    blasts = events.assign(type="explosion")
    by_code = qmap.build_map(
        whole[["event_id", "station", "tstar_s"]],
        **{"events": blasts, "stations": stations, "catalog": blasts} | settings,
    )
    np.testing.assert_allclose(by_code.rasters["q"], qmap.build_map(whole, **settings).rasters["q"])
    assert by_code.earthquakes.empty
    assert by_code.tables["rejected"]["reason"].tolist() == ["blast or explosion"] * 8
