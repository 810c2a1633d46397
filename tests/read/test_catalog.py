"""Catalogues: times, magnitudes, special formats and merging."""

import datetime

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from obspy import UTCDateTime
from obspy.core.event import Catalog, Event, EventDescription, Magnitude, Origin

from qmap.core.errors import InputError
from qmap.read.amplitudes import read_amplitudes
from qmap.read.events.catalog import CATALOG_COLUMNS, merge_catalogs, read_catalog
from qmap.read.options import ReadSettings
from qmap.read.paths import read_paths
from qmap.read.points import read_points
from tests.read.tables import reasons, save
from tests.read.test_table_forms import xlsx

WENCHUAN = "2008-05-13T14:28:01Z"


def catalog(columns, **settings):
    frame = pd.DataFrame({"lon": 104.0, "lat": 35.0} | columns)
    return read_catalog(frame, ReadSettings.checked(settings))


def time_in_each_kind(tmp_path, columns, **settings):
    """Read one time from a file as a catalogue, as paths and as amplitudes; all must agree."""
    fixed = {
        "evlo": 104,
        "evla": 35,
        "stlo": 105,
        "stla": 36,
        "q": 300,
        "amp": 1,
        "evid": 1,
        "sta": "A",
    }
    path = save(tmp_path, [[*columns, *fixed], [*columns.values(), *fixed.values()]])
    options = ReadSettings.checked(settings)
    text = read_catalog(path, options).rows["time"].item()
    for reader in (read_paths, read_amplitudes):
        assert reader(path, options).rows["event_time"].item() == pd.Timestamp(text)
    return text


@pytest.mark.parametrize(
    "written",
    [
        "2008-05-13T14:28:01Z", "2008-05-13 14:28:01.000", "2008/5/13 14:28:01",
        "2008.05.13 14:28:01", "2008-05-13T22:28:01+08:00", "2008-05-13 10:58:01 -0330",
        "2008-05-13 22:28:01 (UTC+8)", "2008-05-13 14:28:01 UTC", "2008年5月13日14时28分01秒",
        "2008年5月13日 22:28:01（北京时间）", "2008/5/13 下午2:28:01", "13/05/2008 14:28:01",
        "5/13/2008 2:28:01 PM", "13.05.2008 14:28:01", "13 May 2008 14:28:01",
        "Tue, 13 May 2008 14:28:01 GMT", "May 13, 2008 14:28:01", "20080513142801",
        "20080513T142801Z", "2008 05 13 14 28 01", "2008-05-13-14-28-01",
        "２００８－０５－１３ １４：２８：０１", "1210688881000", "39581.602789352",
    ],
)  # fmt: skip
def test_spellings_of_one_instant(written, tmp_path):
    assert time_in_each_kind(tmp_path, {"time": written}) == WENCHUAN


@pytest.mark.parametrize(
    "columns",
    [
        {"date": "2008-05-13", "time": "14:28:01"},
        {"date": "20080513", "time": "142801"},
        {"发震日期（北京时间）": "2008-05-13", "发震时刻": "22:28:01"},
        {"Origin Time (UTC+8)": "2008-05-13 22:28:01"},
        {"time_bjt": "2008-05-13 22:28:01"},
        {"年": 2008, "月": 5, "日": 13, "时": 14, "分": 28, "秒": 1},
        {"yyyy": 2008, "mm": "05", "dd": 13, "hh": 14, "MM": 28, "ss": "01.0"},
        {"Year": 2008, "Month": "May", "Day": 13, "Time": "14:28:01"},
    ],
)
def test_times_across_columns_and_zones_in_headers(columns, tmp_path):
    assert time_in_each_kind(tmp_path, columns) == WENCHUAN


def test_the_setting_gives_the_zone_only_where_nothing_else_does(tmp_path):
    for columns in (
        {"time": "2008-05-13 22:28:01"},
        {"time": WENCHUAN},
        {"time (UTC)": "2008-05-13 14:28:01"},
    ):
        assert time_in_each_kind(tmp_path, columns, utc_offset=8) == WENCHUAN


def test_a_title_may_give_the_zone(tmp_path):
    path = save(tmp_path, "地震目录（北京时间）\n时间,经度,纬度\n2008-05-13 22:28:01,104,35\n")
    assert read_catalog(path).rows["time"].item() == WENCHUAN


def test_chinese_headers_without_a_zone_raise_a_question(caplog):
    assert catalog({"发震时刻": ["2008-05-13 14:28:01"]}).rows["time"].item() == WENCHUAN
    assert "--utc-offset 8" in caplog.text


def test_typed_times_in_frames_and_sheets(tmp_path):
    local = pd.Timestamp("2008-05-13 22:28:01+08:00")
    assert catalog({"time": [local, pd.NaT]}).rows["time"].tolist() == [WENCHUAN, ""]
    row = [datetime.date(2008, 5, 13), datetime.time(14, 28, 1), 104, 35]
    path = save(tmp_path, xlsx([["date", "time", "lon", "lat"], row]))
    assert read_catalog(path).rows["time"].item() == WENCHUAN


@pytest.mark.parametrize(
    ("written", "text", "year", "decimal_year"),
    [
        ("1920", "1920", 1920, 1920.5),
        ("1920-12", "1920-12", 1920, 1920.96),
        ("1654-07-00", "1654-07", 1654, 1654.54),
        ("1556-00-00", "1556", 1556, 1556.5),
        ("1920年12月16日", "1920-12-16", 1920, 1920.96),
        ("1920.958", "1920-12-16", 1920, 1920.96),
        ("138-02-28", "0138-02-28", 138, 138.16),
        ("1500-02-29", "1500-03-01", 1500, 1500.16),
        ("-193", "-0193", -193, -191.5),
        ("193 BC", "-0193", -193, -191.5),
        ("公元前193年2月", "-0193-02", -193, -191.87),
        ("'-0070-06-01", "-0070-06-01", -70, -68.58),
        ("-1", "-0001", -1, 0.5),
        ("1", "0001", 1, 1.5),
    ],
)
def test_times_keep_their_precision_and_era(written, text, year, decimal_year):
    row = catalog({"date": [written]}, utc_offset=8).rows.iloc[0]
    assert (row["time"], row["year"]) == (text, year)
    assert row["decimal_year"] == pytest.approx(decimal_year, abs=0.01)
    assert catalog({"time": [text]}).rows["time"].item() == text


def test_unknown_parts_in_separate_columns():
    columns = {
        "year": [-780, 46, 1679],
        "month": [0, 10, 9],
        "day": [0, None, 2],
        "hour": [0, 0, None],
    }
    assert catalog(columns).rows["time"].tolist() == ["-0780", "0046-10", "1679-09-02"]


def test_leading_zeros_and_centuries_that_a_spreadsheet_dropped(caplog):
    rows = catalog({"year": [76, 8], "month": 7, "day": 28, "time": [1434, 142801]}).rows
    assert rows["time"].tolist() == ["1976-07-28T00:14:34Z", "2008-07-28T14:28:01Z"]
    assert "two-digit years" in caplog.text


def test_the_order_of_day_and_month_is_never_guessed():
    dates = {"date": ["03/03/2024", "01/02/2024"]}
    with pytest.raises(InputError, match=r"row 2: date is 01/02/2024.*--date-order dmy or mdy"):
        catalog(dates)
    assert catalog(dates, date_order="dmy").rows["time"][2] == "2024-02-01"
    assert catalog(dates, date_order="mdy").rows["time"][2] == "2024-01-02"
    assert catalog({"date": ["25/03/2024", "01/02/2024"]}).rows["time"][2] == "2024-02-01"
    assert catalog({"date (mm/dd/yyyy)": ["01/02/2024"]}).rows["time"][1] == "2024-01-02"
    with pytest.raises(InputError, match="dmy, mdy or ymd"):
        catalog({"date": ["08-05-12"]})
    assert catalog({"date": ["08-05-12"]}, date_order="ymd").rows["time"][1] == "2008-05-12"


@pytest.mark.parametrize("written", ["2023-02-29", "2008-13-01", "2008-05-12 25:00", "康熙十八年"])
def test_a_bad_date_is_reported_and_the_event_kept(written, caplog):
    assert catalog({"date": ["2000-01-01", written]}).rows["time"].tolist() == ["2000-01-01", ""]
    assert f"row 2: date is {written}" in caplog.text


@pytest.mark.parametrize(
    ("written", "value", "scale"),
    [
        ("6¾", 6.75, ""), ("6 3/4", 6.75, ""), ("63/4", 6.75, ""), ("(5½)", 5.5, ""),
        ("6.5-7", 6.75, ""), ("6～6½", 6.25, ""), ("Ms7.0", 7, "Ms"), ("ML 3,2", 3.2, "ML"),
        ("7.9 Mw", 7.9, "Mw"), ("M6.1", 6.1, ""), ("≥8", 8, ""), ("6.2级", 6.2, ""),
        ("-0.4", -0.4, ""), ("-999", np.nan, ""),
    ],
)  # fmt: skip
def test_spellings_of_magnitudes(written, value, scale):
    frame = pd.DataFrame(
        {"evlo": 104, "evla": 35, "stlo": 105, "stla": 36, "q": 9, "震级": [written]}
    )
    rows = read_catalog(frame).rows
    assert rows["magnitude_type"].item() == scale
    for found in (rows, read_paths(frame).rows):
        assert found["magnitude"].item() == pytest.approx(value, nan_ok=True)


def test_each_event_takes_its_best_scale():
    rows = catalog({"ML": [3.0, 5.0, None], "Mw": [None, 5.4, None]}).rows
    assert rows["magnitude"].tolist() == pytest.approx([3.0, 5.4, np.nan], nan_ok=True)
    assert rows["magnitude_type"].tolist() == ["ML", "Mw", ""]


def test_positions_alone_make_a_catalogue(caplog):
    rows = catalog({"mine": ["x"]}).rows
    assert list(rows) == [*CATALOG_COLUMNS, "mine"]
    assert rows.iloc[0].isna().sum() == 4
    assert "no column of magnitudes" in caplog.text


def obspy_catalog():
    origins = [
        Origin(time=UTCDateTime(0), longitude=1, latitude=2),
        Origin(time=UTCDateTime(WENCHUAN), longitude=103.3, latitude=31.0, depth=19000),
    ]
    sizes = [Magnitude(mag=6.9, magnitude_type="mb"), Magnitude(mag=7.9, magnitude_type="Mw")]
    event = Event(
        resource_id="smi:local/event/007",
        origins=origins,
        magnitudes=sizes,
        event_descriptions=[EventDescription("汶川")],
        preferred_origin_id=origins[1].resource_id,
        preferred_magnitude_id=sizes[1].resource_id,
    )
    return Catalog([event, Event(), Event(origins=origins[:1], event_type="not existing")])


def assert_is_wenchuan(table):
    names = ["lon", "lat", "magnitude", "depth_km", "time", "place", "event_id", "magnitude_type"]
    assert table.rows[names].values.tolist() == [
        [103.3, 31, 7.9, 19, WENCHUAN, "汶川", "007", "Mw"]
    ]


def test_quakeml_and_obspy_catalogues(tmp_path):
    path = tmp_path / "events.xml"
    obspy_catalog().write(path, format="QUAKEML")
    for source in (path, obspy_catalog()):
        table = read_catalog(source, ReadSettings(utc_offset=8))
        assert_is_wenchuan(table)
        assert reasons(table) == {2: "no position", 3: "withdrawn event"}
    assert read_points(path).rows["lon"].tolist() == [103.3, 1]
    with pytest.raises(InputError, match="not well-formed"):
        read_catalog(save(tmp_path, path.read_bytes()[:-60]))


def test_fdsn_text_is_always_in_utc(tmp_path):
    text = (
        "#EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID|"
        "MagType|Magnitude|MagAuthor|EventLocationName\n"
        "007|2008-05-13T14:28:01|31.0|103.3|19|us|us|us|1|Mw|7.9|us|汶川\n"
    )
    assert_is_wenchuan(read_catalog(save(tmp_path, text), ReadSettings(utc_offset=8)))


def test_eqt_records(tmp_path):
    lines = [
        " 2008 513222801 31.00 103.307.90 19  0汶川",
        " -193 2 0 0 0 0 35.40 103.906.50 -1  0临洮",
        " 1999 9 9 9 9 9-12.25 -77.754.25100  0",
        "garbled",
    ]
    path = save(tmp_path, "\r\n".join(lines).encode("gbk"), "a.eqt")
    table = read_catalog(path, ReadSettings(utc_offset=8))
    assert reasons(table) == {4: "corrupt EQT record"}
    assert table.rows[["time", "lat", "lon", "magnitude", "depth_km", "place"]].fillna(
        -1
    ).values.tolist() == [
        [WENCHUAN, 31, 103.3, 7.9, 19, "汶川"],
        ["-0193-02", 35.4, 103.9, 6.5, -1, "临洮"],
        ["1999-09-09T01:09:09Z", -12.25, -77.75, 4.25, 100, ""],
    ]


@pytest.mark.parametrize("name", ["points.geojson", "points.gpkg", "points.shp", None])
def test_point_features_are_a_catalogue(name, tmp_path):
    points = gpd.points_from_xy([104.5], [35.25], crs=4326)
    source = gpd.GeoDataFrame({"mag": [6.5], "lon": [0.0]}, geometry=points).to_crs(4544)
    if name:
        source.to_file(tmp_path / name)
        source = tmp_path / name
    row = read_catalog(source).rows.iloc[0]
    assert row[["lon", "lat", "magnitude"]].tolist() == pytest.approx([104.5, 35.25, 6.5])


def two_agencies(hours_apart=0):
    """600 events, half in one aftershock swarm; each agency lists 400, with errors of its own."""
    rng = np.random.default_rng(3)
    swarm = np.arange(600) % 2 == 0
    seconds = np.where(swarm, np.arange(600) * 150, rng.uniform(1e6, 3e8, 600))
    places = np.where(swarm[:, None], 0.1, 5) * rng.normal(size=(600, 2)) + [104, 35]
    magnitude = 3 + rng.exponential(0.5, 600)
    tables = []
    for rows, shift in ((slice(0, 400), 0), (slice(200, 600), hours_apart * 3600)):
        frame = pd.DataFrame(places + rng.normal(0, 0.1, (600, 2)), columns=["lon", "lat"])
        frame["time"] = pd.to_datetime(1e9 + seconds + shift + rng.normal(0, 2, 600), unit="s")
        frame["mag"] = magnitude + rng.normal(0, 0.2, 600)
        tables.append(read_catalog(frame.assign(event_id=range(600))[rows]))
    return tables


@pytest.mark.parametrize("hours_apart", [0, 8])
def test_merging_counts_each_earthquake_once(hours_apart, caplog):
    merged = merge_catalogs(two_agencies(hours_apart))
    assert sorted(merged.rows["event_id"].astype(int)) == list(range(600))
    assert set(merged.rejected["reason"]) == {"already in another catalogue"}
    assert merged.rejected["detail"][0] == "DataFrame, row 201"
    assert ("Beijing time" in caplog.text) == bool(hours_apart)


def test_a_year_alone_finds_the_main_shock_and_no_other():
    detailed = catalog({"time": ["1920-12-16T12:05Z", "1920-12-25T11:33Z"], "mag": [8.3, 7.2]})
    listed = catalog({"year": [1920, 1920, 1921], "mag": [8.5, 5.0, 8.5], "lon": 104.4})
    merged = merge_catalogs([detailed, listed])
    assert merged.rejected[["row", "detail"]].values.tolist() == [[1, "DataFrame, row 1"]]
    assert merged.rows["catalog_row"].tolist() == [1, 2, 2, 3]


def test_undated_events_merge_only_when_identical():
    merged = merge_catalogs([catalog({"mag": [6.0]}), catalog({"mag": [6.0, 6.0, 5.0]})])
    assert merged.rows["magnitude"].tolist() == [6, 6, 5]


def test_merging_nothing_gives_an_empty_catalogue():
    assert tuple(merge_catalogs([]).rows) == CATALOG_COLUMNS
