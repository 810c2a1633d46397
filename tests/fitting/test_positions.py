import numpy as np
import pandas as pd
import pytest

from qmap.core.errors import InputError
from qmap.core.table import Table
from qmap.fitting.amplitudes.positions import locate_stations, use_station_list
from qmap.geo.geodesy import distance_km
from qmap.read.bulletins.readings import read_readings
from qmap.read.options import ReadSettings
from tests.regional import synthetic


@pytest.fixture(scope="module")
def rows():
    pairs = synthetic.records(np.random.default_rng(0), synthetic.yunnan_stations(), 12)
    ahead, back, _ = synthetic.GEOD.inv(
        pairs.event_lon, pairs.event_lat, pairs.station_lon, pairs.station_lat
    )
    return pairs.assign(station="YN." + pairs["station"], ahead=ahead % 360, back=back % 360)


def unplaced(rows, azimuth=np.nan):
    return Table(rows.assign(azimuth=azimuth, station_lon=np.nan, station_lat=np.nan), "report")


@pytest.mark.parametrize("convention", ["ahead", "back"])
def test_either_kind_of_azimuth_places_every_station(rows, convention):
    rows = rows[~(rows.duplicated("station") & (rows["station"] == "YN.CUX"))]  # one event only
    placed = locate_stations(unplaced(rows, rows[convention])).rows
    np.testing.assert_allclose(
        placed[["station_lon", "station_lat"]], rows[["station_lon", "station_lat"]], atol=1e-3
    )


def test_meaningless_azimuths_place_next_to_nothing(rows):
    table = locate_stations(unplaced(rows, np.random.default_rng(0).uniform(0, 360, len(rows))))
    assert table.rows["station_lon"].notna().mean() < 0.05
    assert "--stations" in table.notes[-1]


def test_a_station_list_by_bare_code_or_by_network(rows):
    listed = synthetic.yunnan_stations()[["station", "lon", "lat"]]
    elsewhere = listed.assign(network="XZ", lon=90.0)
    for stations in (listed, pd.concat([listed.assign(network="YN"), elsewhere])):
        placed = use_station_list(unplaced(rows), stations, ReadSettings()).rows
        np.testing.assert_allclose(placed["station_lon"], rows["station_lon"])
    with pytest.raises(InputError, match="names none of the stations"):
        use_station_list(unplaced(rows), elsewhere, ReadSettings())


def test_yunnan_stations_of_the_national_report_fall_near_their_towns(public):
    placed = locate_stations(read_readings(public / "china_bulletin" / "2012-10.txt")).rows
    towns = synthetic.yunnan_stations().assign(station=lambda frame: "YN." + frame["station"])
    both = placed.dropna(subset="station_lon").drop_duplicates("station").merge(towns, on="station")
    assert len(both) >= 35
    assert np.median(distance_km(both.station_lon, both.station_lat, both.lon, both.lat)) < 5
