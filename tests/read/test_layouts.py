"""Random earthquakes and traces, in the layouts in which people keep them."""

import io
from datetime import date, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qmap.core.errors import InputError
from qmap.project.source import read_toml
from qmap.read.events.catalog import read_catalog
from qmap.read.options import ReadSettings
from qmap.read.paths import read_paths
from qmap.read.points import read_points
from qmap.read.stations.inventory import read_stations
from qmap.read.vectors.layers import read_faults, read_polygons
from tests.read.tables import as_text, reasons, save

seeds = st.integers(0, 2**32 - 1)
few = settings(max_examples=4)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("layouts")


def earthquakes(seed, signed=False):
    """Positions are whole minutes, so that every layout holds them exactly."""
    random = np.random.default_rng(seed)
    count = random.integers(3, 9)
    signs = random.choice([-1, 1], (2, count)) if signed else np.ones((2, count))
    lat = random.integers(1, 60 * (3 if signed else 50), count) + (0 if signed else 1200)
    return pd.DataFrame(
        {
            "date": [date(2008, 1, 1) + timedelta(int(n)) for n in random.integers(0, 3000, count)],
            "lat": signs[0] * lat / 60,
            "lon": signs[1] * random.integers(60 * 91, 60 * 170, count) / 60,
            "depth_km": random.integers(1, 300, count).astype(float),
            "magnitude": random.integers(10, 80, count) / 10,
        }
    )


def assert_reads(source, truth, **options):
    rows = read_catalog(source, ReadSettings(**options)).rows
    names = ["lat", "lon", "depth_km", "magnitude"]
    np.testing.assert_allclose(rows[names], truth[names], atol=1e-9)
    assert rows["time"].str[:10].tolist() == [str(one) for one in truth["date"]]
    if not options:
        np.testing.assert_allclose(read_points(source).rows[names[:2]], truth[names[:2]], atol=1e-9)


def table(truth, header, angle):
    """The header, and rows in which ``angle`` spells degrees, minutes, a sign and a letter."""

    def spell(value, sides):
        degrees, minutes = divmod(round(abs(value) * 60), 60)
        return angle.format(d=degrees, m=minutes, s="-" * (value < 0), h=sides[value < 0]).split(
            ","
        )

    body = [
        [str(day), *spell(lat, "NS"), *spell(lon, "EW"), f"{depth:g}", str(size)]
        for day, lat, lon, depth, size in truth.itertuples(index=False)
    ]
    return [line.split(",") for line in header.split("\n")] + body


def workbook(rows):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(
            [float(c) if c.replace(".", "", 1).isdigit() else c or None for c in row]
        )
    book.save(stream)
    return stream.getvalue()


ANGLES = {
    "date,lat,min,lon,min,depth,mag": "{s}{d},{m}.0",
    "date,Lat,Min,Sec,Lon,Min,Sec,depth,mag": "{s}{d},{m},0",
    "date,latd,latm,lond,lonm,depth,mag": "{s}{d},{m}",
    "date,lat_d,lat_m,lat_s,lon_d,lon_m,lon_s,depth,mag": "{s}{d},{m},0.0",
    "date,lat,m,lon,m,depth,M": "{d},{m}{h}",
    "date,lat,min,NS,lon,min,EW,depth,mag": "{d},{m},{h}",
    "date,lat,N/S,min,lon,E/W,min,depth,mag": "{d},{h},{m}",
    "date,lat,,lon,,depth,mag": "{s}{d},{m}",
    "date,lat,,,lon,,,depth,mag": "{d},{m},{h}",
    "date,lat(°),lat(′),lat(″),lon(°),lon(′),lon(″),depth,mag": "{s}{d},{m},0",
    "日期,纬度,分,经度,分,深度,震级": "{s}{d},{m}′",
    "日期,纬度,,经度,,深度,震级\n,度,分,度,分,km,": "{s}{d},{m}",
    "日期,纬度,,,经度,,,深度,震级\n,(°),(′),(″),(°),(′),(″),(km),(Ms)": "{s}{d},{m},0",
    "日期,震中位置,,,,深度,震级\n,纬度,,经度,,,\n,度,分,度,分,,": "{s}{d},{m}",
    "date,Latitude,,,Longitude,,,Depth,Mag\n,deg,min,N/S,deg,min,E/W,km,": "{d},{m},{h}",
    "date,Latitude,,,Longitude,,,Depth,Mag\n,d,m,s,d,m,s,,": "{s}{d},{m},0",
    "日期,纬度(度.分),经度(度.分),深度,震级": "{s}{d}.{m:02d}",
    "日期,纬度/度分,经度/度分,深度,震级": "{s}{d}.{m:02d}",
    "日期,纬度(度分秒),经度(度分秒),深度,震级": "{s}{d}°{m}′00″",
    "date,lat,lon,depth,mag\n,dd.mmss,ddd.mmss,km,": "{s}{d}.{m:02d}00",
    "date,lat (deg min),lon (deg min),depth,mag": "{s}{d} {m:02d}.0",
    "date,LAT_DDMM,LON_DDDMM,depth,mag": "{s}{d}{m:02d}",
    "date,lat [ddmm.mm],lon [dddmm.mm],depth,mag": "{d:02d}{m:02d}.00{h}",
    "date,lat (DDMMSS),lon (DDDMMSS),depth,mag": "{s}{d}{m:02d}00",
    "date,lat,lon,depth,mag": "{s}{d}.{m:02d}.00",
}


@pytest.mark.parametrize("header", ANGLES)
@few
@given(seed=seeds, signed=st.booleans(), as_workbook=st.booleans())
def test_degrees_and_minutes(folder, header, seed, signed, as_workbook):
    truth = earthquakes(seed, signed)
    rows = table(truth, header, ANGLES[header])
    assert_reads(save(folder, workbook(rows) if as_workbook else rows), truth)


def test_minutes_in_a_path_table_with_the_minutes_of_a_time(folder):
    text = "year,month,day,hour,min,evlat,min,evlon,min,stlat,min,stlon,min,q\n"
    rows = read_paths(save(folder, text + "2011,3,4,5,6,35,48,104,42,36,15,103,54,300\n")).rows
    assert rows.iloc[0, :5].tolist() == [
        pd.Timestamp("2011-03-04 05:06Z"),
        104.7,
        35.8,
        103.9,
        36.25,
    ]


def test_what_may_be_minutes_stops_the_run_until_the_user_says(folder):
    truth = pd.concat([earthquakes(seed) for seed in range(9)])
    path = save(folder, table(truth, "date,lat,a,lon,b,depth,mag", "{d},{m}"))
    with pytest.raises(InputError, match="--columns lon_min=5,lat_min=3"):
        read_catalog(path)
    assert_reads(path, truth, columns="lon_min=5,lat_min=3")
    assert read_catalog(path, ReadSettings(columns="lon=lon")).rows["lon"].mod(1).max() == 0

    path = save(folder, table(truth, "date,lat,lon,depth,mag", "{d}.{m:02d}"))
    with pytest.raises(InputError, match=r"lon_dm=3,lat_dm=2; if not, --columns lon_dd=3,lat_dd=2"):
        read_catalog(path)
    assert_reads(path, truth, columns="lon_dm=3,lat_dm=2")
    decimal = read_catalog(path, ReadSettings(columns="lon_dd=3,lat_dd=2"))
    assert (decimal.rows["lon"].mod(1).max() < 0.6, decimal.notes) == (True, ())

    with pytest.raises(InputError, match="may mean 35°48′"):
        read_catalog(save(folder, "注：单位为度.分\nlat,lon\n35.48,104.42\n"))
    with pytest.raises(InputError, match="which minutes are whose"):
        read_catalog(save(folder, "mag,min,lon,min,lat\n4.1,42,104,48,35\n"))

    path = save(folder, "lat (度分),lon (度分)\n35.80,104.70\n36.25,103.90\n")
    with pytest.raises(InputError, match="not the degrees and minutes that the header says"):
        read_catalog(path)
    assert (
        read_catalog(path, ReadSettings(columns="lat_deg=1,lon_deg=2")).rows["lat"].max() == 36.25
    )


HEADERS = [
    "发震日期,纬度φ/(°),经度λ/(°),震源深度h/km,震级M",
    "日期,φ/(°N),λ/(°E),h/km,M_L",
    "日期,北纬φ,东经λ,深度H(km),震级ML",
    "Date,Latitude φ (°),Longitude λ (°),Depth z [km]*,Magnitude¹",
    "日期 Date,纬度 Latitude,经度 Longitude,深度 Depth/km,震级 Magnitude",
    "日期,纬度,经度,深度,震级\nDate,Lat,Lon,Depth,Mag",
    "Table 1,,,,\n日期,震中位置,,深度,震级\n,纬度,经度,/km,",
    ",Hypocentre,,,\nDate,Lat,Lon,Depth,M",
    "Date,Epicentre,Epicentre,Depth,Magnitude\nyyyy-mm-dd,Lat,Lon,km,Mw",
]


@pytest.mark.parametrize("header", HEADERS)
@few
@given(seed=seeds, as_workbook=st.booleans())
def test_symbols_and_tiers_in_headers(folder, header, seed, as_workbook):
    truth = earthquakes(seed)
    rows = table(truth, header, "{d}°{m}′")
    assert_reads(save(folder, workbook(rows) if as_workbook else rows), truth)


def test_a_tier_says_whose_each_column_is(folder):
    text = "Event,,,,Station,,,Q,\nID,lon,lat,depth,code,lon,lat,value,error\n"
    path = save(folder, text + "e1,104,35,9,LZH,103,36,300,20\n")
    for source in (path, pd.read_csv(path, header=[0, 1])):
        row = read_paths(source).rows.iloc[0]
        assert row.tolist() == ["e1", 104, 35, 9, "LZH", 103, 36, 300, 20]


@pytest.mark.parametrize(
    ("header", "spelling"),
    [
        ("year,doy", "%Y,%j"),
        ("Year,Julian Day,time", "%Y,%j,01:02:03"),
        ("年,年积日,时,分", "%Y,%j,1,2"),
        ("year,day", "%Y,%j"),
        ("year,jday", "%Y,%j.25"),
        ("jdate", "%Y%j"),
        ("date", "%Y%j"),
        ("date", "%Y-%j"),
        ("date (yyyy.ddd)", "%Y.%j"),
        ("time", "%Y-%jT01:02:03Z"),
        ("time", "%Y.%j.01.02.03.5"),
        ("time", "%Y:%j:01:02:03"),
    ],
)
@few
@given(seed=seeds)
def test_day_of_year(folder, header, spelling, seed):
    truth = earthquakes(seed)
    rows = [f"{day:{spelling}},{','.join(map(str, rest))}" for day, *rest in truth.to_numpy()]
    assert_reads(save(folder, "\n".join([f"{header},lat,lon,depth,mag", *rows])), truth)


def test_day_366_needs_a_leap_year(folder):
    text = "year,doy,lat,lon\n2012,366,35,104\n2011,366,35,104\n2011,,35,104\n"
    assert read_catalog(save(folder, text)).rows["time"].tolist() == ["2012-12-31", "", "2011"]


LABELS = [
    "Max",
    "MIN",
    "mean:",
    "Std. dev.",
    "Subtotal",
    "最大值",
    "平均",
    "标准差",
    "合计：",
    "50%",
]


@given(seed=seeds, labels=st.lists(st.sampled_from(LABELS), min_size=1, max_size=8), data=st.data())
def test_summary_rows(folder, seed, labels, data):
    truth = earthquakes(seed)
    rows = [["date", "lat", "lon", "depth", "mag"], *truth.astype(str).to_numpy().tolist()]
    rows += [[label, *map(str, truth.iloc[:, 1:].mean())] for label in labels]
    rows.insert(data.draw(st.integers(2, len(truth))), ["小计", "35.5", "104.5", "10", "4"])
    assert_reads(save(folder, rows), truth)
    found = read_catalog(save(folder, rows)).rejected["reason"].tolist()
    assert found == ["summary row"] * (len(labels) + 1)


def test_a_station_may_be_called_min(folder):
    rows = ["station,lon,lat", "LZH,103.8,36.1", "SUM,104,35", "TSS,105.7,34.3", "MIN,104.1,34.4"]
    table = read_stations(save(folder, "\n".join([*rows, "MAX,105.7,36.1"])))
    assert reasons(table) == {6: "summary row"}


@given(
    seed=seeds,
    align=st.sampled_from(["ljust", "rjust"]),
    gap=st.integers(1, 4),
    place_at=st.sampled_from([0, 1, 5]),
    header=st.sampled_from(["date,lat,lon,depth,mag,place", "日期,纬度,经度,深度,震级,地点"]),
    minutes=st.booleans(),
)
def test_blank_cells_in_aligned_text(folder, seed, align, gap, place_at, header, minutes):
    truth, random = earthquakes(seed), np.random.default_rng(seed)
    rows = table(
        truth, header.rpartition(",")[0], "{d} {m:02d}.0" if minutes and gap > 1 else "{d}°{m}′"
    )
    places = [
        "Gaolan County",
        *random.choice(["Huining", "12 km N of Min", "兰州", ""], len(truth) - 1),
    ]
    for n, row in enumerate(rows[2:], 1):
        if (column := random.integers(3, 6)) < 5:
            row[column], truth.iloc[n, column] = "", np.nan
    for row, place in zip(rows, [header.rpartition(",")[2], *places], strict=True):
        row.insert(place_at, place)

    def wide(cell):
        return sum("\u4e00" <= char <= "\u9fff" for char in cell)

    widths = [max(len(cell) + wide(cell) for cell in column) for column in zip(*rows, strict=True)]
    padded = [
        [getattr(c, align)(w - wide(c)) for c, w in zip(r, widths, strict=True)] for r in rows
    ]
    path = save(folder, "\n".join((" " * gap).join(row) for row in padded))
    assert_reads(path, truth)
    assert read_catalog(path).rows["place"].tolist() == places


def test_a_blank_in_text_that_is_not_aligned_shifts_nothing(folder):
    text = "lat lon depth mag place\n35.8 104.7 12 4.1 Huining\n36.25 103.9 3.6 Gaolan County\n"
    found = read_catalog(save(folder, text + "34.55 105.45 21 5.2 Tianshui\n"))
    assert reasons(found) == {3: "wrong number of columns"}


@pytest.mark.parametrize("header", ["", "lat lon depth mag\n"])
def test_rows_may_be_aligned_with_each_other_alone(folder, header):
    text = "35.80  104.70  12  4.1\n36.25  103.90      3.6\n34.55  105.45  21  5.2\n"
    rows = read_catalog(save(folder, header + text), ReadSettings(columns="lat,lon,depth,mag")).rows
    assert rows["magnitude"].tolist() == [4.1, 3.6, 5.2]


def test_a_blank_far_down_aligned_text(folder):
    lines = ["lat    lon     depth  mag  place", *["35.80  104.70  12     4.1  Huining"] * 600]
    lines.append("36.25  103.90         3.6  Gaolan County")
    last = read_catalog(save(folder, "\n".join(lines))).rows.iloc[-1]
    assert (np.isnan(last["depth_km"]), last["magnitude"]) == (True, 3.6)


TRACES = {
    "blank lines": ("", "{x} {y}\n", "\n"),
    "blank rows": ("", "{x},{y}\n", ",\n,\n"),
    "double spacing": ("", "{x}\t{y}\n\n", "\n"),
    "names": ("{name}\n", "{x} {y} 0\n", ""),
    "ends": ("", "{x};{y}\n", "END\n"),
    "nines": ("", "{x} {y}\n", "9999 9999\n"),
    "BLN": ("{count},1\n", "{x},{y}\n", ""),
    "BLN with names": ('{count} 0 "{name}"\n', "{x} {y}\n", "\n"),
    "counts": ("{count}\n", "{x}, {y}\n", ""),
    "name,lat,lon": ("", "{name},{y},{x}\n", ""),
    "id lon lat": ("", "{n} {x} {y}\n", ""),
    "纬度,经度": ("", "{y},{x}\n", "\n"),
}


@pytest.mark.parametrize("form", TRACES)
@few
@given(seed=seeds, ending=st.sampled_from(["\n", "\r\n"]))
def test_traces_in_plain_text(folder, form, seed, ending):
    random = np.random.default_rng(seed)
    traces = [
        random.uniform([100, 30], [110, 40], (random.integers(2, 7), 2)).round(3)
        for _ in range(random.integers(1, 5))
    ]
    before, vertex, after = TRACES[form]
    text = f"{form}\n" if "lon" in form or "经度" in form else ""
    for n, trace in enumerate(traces):
        facts = {"n": n + 1, "name": f"Fault F{n}", "count": len(trace)}
        text += before.format(**facts) + "".join(vertex.format(x=x, y=y, **facts) for x, y in trace)
        text += after
    rows = read_faults(save(folder, text.replace("\n", ending), "faults.dat")).rows
    assert [list(map(list, line.coords)) for line in rows.geometry] == [t.tolist() for t in traces]
    assert rows["name"].iloc[0] == ("Fault F0" if "{name}" in before + vertex else "")


def test_bln_polygons_and_wrong_counts(folder):
    square = "5,1\n104,35\n105,35\n105,36\n104,36\n104,35\n"
    assert read_polygons(save(folder, square, "area.bln")).rows.geometry.iloc[0].area == 1
    with pytest.raises(InputError, match=r"line 6: .* not the number of vertices"):
        read_faults(save(folder, square.replace("5,1", "4,1"), "area.txt"))


def test_decimal_commas_in_traces(folder):
    for gap in (";", " ", "\t"):
        path = save(folder, as_text([["104,5", "35,25"], ["105", "36,5"]], gap))
        assert list(read_faults(path).rows.geometry.iloc[0].coords) == [(104.5, 35.25), (105, 36.5)]


@pytest.mark.parametrize("depth", [150, 2000, 100_000])
def test_deep_nesting_is_refused(folder, depth):
    lists, tables = "[" * depth + "]" * depth, "{a=" * depth + "1" + "}" * depth
    for text in (f"a = {lists}", f"a = {tables}", f"{'a.' * depth}a = 1", f"[{'a.' * depth}a]"):
        with pytest.raises(InputError, match="line 2: nested more than"):
            read_toml(save(folder, f"title = '1'\n{text}", "project.toml"))
    for read in (read_faults, read_catalog):
        with pytest.raises(InputError, match="nested more than"):
            read(save(folder, f'{{"type": "Feature", "properties": {lists}}}', "deep.geojson"))
