"""Habits of papers, old catalogues and other programs that must not be misread."""

import io

import numpy as np
import pytest
from obspy.core.event import Catalog, Event, StationMagnitude, WaveformStreamID
from obspy.core.inventory import Inventory, Network, Station

from qmap.core.errors import InputError
from qmap.read.bulletins.calibration import read_calibration
from qmap.read.bulletins.readings import read_readings
from qmap.read.events.catalog import read_catalog
from qmap.read.options import ReadSettings
from qmap.read.paths import read_paths
from qmap.read.points import read_points
from qmap.read.stations.inventory import read_stations
from qmap.read.vectors.layers import read_faults
from tests.read.tables import reasons, save


def paths(folder, header, *cells):
    lines = [f"evlo,evla,stlo,stla,{header}", *(f"104.5,35.2,103.7,36.1,{c}" for c in cells)]
    return read_paths(save(folder, "\n".join(lines)))


def test_a_value_may_carry_its_error(tmp_path):
    table = paths(tmp_path, "q", "230±25", "300 +/- 30", "４００±４", "500", "±5", "600±?")
    assert table.rows["q"].tolist() == [230, 300, 400, 500, 600]
    np.testing.assert_equal(table.rows["q_error"].to_numpy(), [25, 30, 4, np.nan, np.nan])
    assert reasons(table) == {6: "unreadable Q"}
    assert paths(tmp_path, "q,q_err", "230±25,9", "230±25,").rows["q_error"].tolist() == [9, 25]
    spaced = read_paths(save(tmp_path, "evlo evla stlo stla Q f\n104 35 103 36 230 ± 25 2\n")).rows
    assert spaced[["q", "q_error", "frequency_hz"]].iloc[0].tolist() == [230, 25, 2]
    assert "q_error" not in paths(tmp_path, "q", "230", "bad").rows
    for header, cell in (("t* (ms)", "40±4"), ("t*", "40±4 ms")):
        row = paths(tmp_path, f"{header},tt,mag,depth", f"{cell},20,6.5±0.2,10±2").rows.iloc[0]
        found = row[["q", "q_error", "magnitude", "event_depth_km"]].tolist()
        assert found == pytest.approx([500, 50, 6.5, 10])


def test_frequencies_under_other_headers_are_not_mixed_in_silence(tmp_path):
    for header in ("center_frequency", "Central freq (Hz)"):
        assert paths(tmp_path, f"Qc,{header}", "230,1.5").rows["frequency_hz"].item() == 1.5
    assert "frequency_hz=HEADER" in paths(tmp_path, "Qc,fc", "230,1.5").notes[-1]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Y,M,D,H,M,S", "2008,5,12,0,8,1.5"),
        ("year,month,day,h,m,s", "2008,5,12,0,8,1.5"),
        ("D,M,Year,hr,m,sec", "12,5,2008,0,8,1.5"),
    ],
)
def test_m_among_the_parts_of_a_time_is_no_magnitude(tmp_path, header, cells):
    for scale in ("ML", "M"):
        row = read_catalog(save(tmp_path, f"{header},lat,lon,{scale}\n{cells},31,103,4.2\n")).rows
        assert (row["time"].item(), row["magnitude"].item()) == ("2008-05-12T00:08:01.5Z", 4.2)


def test_a_packed_clock_that_lost_its_zeros_is_no_year(tmp_path):
    text = "date,time,lat,lon,mag\n20080512,142801.5,31,103,8\n20080513,801.5,31,103,5\n"
    times = read_catalog(save(tmp_path, text)).rows["time"]
    assert times.tolist() == ["2008-05-12T14:28:01.5Z", "2008-05-13T00:08:01.5Z"]


def test_zero_for_a_scale_that_was_not_measured(tmp_path):
    text = "lat,lon,Mw,Ms,ML\n31,103,0,7.2,0\n31,103,-1,-1,4\n31,103,6,7,0\n31,103,0,,0.3\n"
    rows = read_catalog(save(tmp_path, text)).rows
    assert rows["magnitude"].tolist() == [7.2, 4, 6, 0]
    assert rows["magnitude_type"].tolist() == ["Ms", "ML", "Mw", "Mw"]


@pytest.mark.parametrize("reader", [read_catalog, read_points])
@pytest.mark.parametrize(
    "text",
    [
        "lat,lat_min,lon,lon_min\n-0,30,-78,15\n1,30,-78,15\n",
        "lat lon mag place\n0.5 S 78.25 W 5 Near Quito\n1.5 N 78.25 W 5 Pasto\n",
        "lat lon mag\n0.5 S 78.25 W 5\n1.5 N 78.25 W 5\n",
    ],
)
def test_coordinates_in_pieces_keep_their_signs(tmp_path, reader, text):
    rows = reader(save(tmp_path, text)).rows
    assert rows[["lon", "lat"]].to_numpy().tolist() == [[-78.25, -0.5], [-78.25, 1.5]]


@pytest.mark.parametrize(
    "header",
    [",震中,,台站,,\n序号,纬度,经度,纬度,经度,Q", ",Event,,Station,,\nNo,Lat,Lon,Lat,Lon,Q"],
)
def test_an_upper_tier_says_whose_coordinates_they_are(tmp_path, header):
    rows = read_paths(save(tmp_path, f"{header}\n1,35,104,36,103,300\n")).rows
    assert rows.iloc[0, :5].tolist() == [104, 35, 103, 36, 300]


def test_a_plain_ml_is_the_stations_if_it_differs_within_events(tmp_path):
    rows = read_readings(save(tmp_path, "event,sta,ML\n1,A,3.1\n1,B,3.3\n")).rows
    assert rows["station_magnitude"].tolist() == [3.1, 3.3]
    assert "magnitude" not in rows
    with pytest.raises(InputError, match="--columns station_magnitude=HEADER"):
        read_readings(save(tmp_path, "event,sta,ML,peak\n1,A,3.1,5\n1,B,3.1,6\n"))


def test_events_whose_addresses_end_alike_stay_apart():
    reading = StationMagnitude(mag=3, waveform_id=WaveformStreamID("XX", "A"))
    events = [
        Event(resource_id=f"smi:local/{year}/001", station_magnitudes=[reading])
        for year in (2020, 2021)
    ]
    assert read_readings(Catalog(events)).rows["event_id"].nunique() == 2


def test_stationxml_is_a_station_list(tmp_path):
    document = io.BytesIO()
    networks = [Network(code, [Station("A", -31, lon, 9)]) for code, lon in (("X", 20), ("Y", 21))]
    Inventory(networks).write(document, "STATIONXML")
    rows = read_stations(save(tmp_path, document.getvalue())).rows
    assert rows.to_numpy().tolist() == [["A", 20, -31, "X", 9], ["A", 21, -31, "Y", 9]]
    with pytest.raises(InputError, match="not well-formed"):
        read_stations(save(tmp_path, document.getvalue()[:-30]))


def test_a_calibration_in_another_order_and_with_decimal_commas(tmp_path):
    path = save(tmp_path, "R;distance;\n1,8;0;\n5,05;1.000;\n")
    with pytest.raises(InputError, match=r"row 3: distance is '1\.000'"):
        read_calibration(path, None, ReadSettings())
    curve = read_calibration(path, None, ReadSettings(decimal_mark="comma"))
    assert (curve.distance_km.tolist(), curve.term.tolist()) == ([0, 1000], [1.8, 5.05])


def test_a_calibration_in_degrees(tmp_path):
    curve = read_calibration(save(tmp_path, "Delta (deg),R\n0,2\n2,3.5\n"), None, ReadSettings())
    assert curve.distance_km == pytest.approx([0, 222.39])


def test_nan_parts_the_lines_of_a_fault_file(tmp_path):
    faults = read_faults(save(tmp_path, "100 20\n101 20\nNaN NaN\n102 20\n103 20\n"))
    assert [line.length for line in faults.rows.geometry] == [1, 1]


def test_years_that_may_end_in_a_month_get_a_warning(tmp_path, caplog):
    read_catalog(save(tmp_path, "date,lon,lat,mag\n1920.96,105,36,8\n1927.05,102,37,8\n"))
    assert "decimal years" not in caplog.text
    read_catalog(save(tmp_path, "date,lon,lat,mag\n1920.12,105,36,8\n1927.05,102,37,8\n"))
    assert "if 1920.12 is December" in caplog.text


def test_numbers_of_faults_are_not_taken_for_longitudes(tmp_path):
    path = tmp_path / "faults.txt"
    path.write_text("1,24.5,45.2\n1,24.9,45.6\n2,26.1,45.0\n2,26.4,45.3\n", encoding="utf-8")
    with pytest.raises(InputError, match="numbers of faults"):
        read_faults(path)
    path.write_text("24 45\n25 46\n", encoding="utf-8")
    assert len(read_faults(path).rows) == 1
