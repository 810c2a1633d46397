"""Whatever they are given, the readers either parse it or raise qmap's own error."""

import contextlib
import datetime
import io
import re
import zipfile

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from qmap.core.errors import InputError
from qmap.read.events.catalog import read_catalog
from qmap.read.points import read_points
from qmap.read.vectors.layers import read_faults, read_polygons
from tests.read.tables import SAMPLES, as_text, save
from tests.read.test_table_forms import FORMS

AWKWARD = st.sampled_from(
    [
        "", " ", "0", "-1", "1,234", "1.234", "1e999", "9" * 30, "nan", "True", '"', "#", "35°",
        "N", "6¾", "01/02/03", "2008-05-12", "0000-00-00", "9999999999999", "12:61", "99999",
        "-9999", "1999.5", "lat", "²", "٣", "\0", "\n", "=", "公元前1年",
    ]
)  # fmt: skip
CELLS = AWKWARD | st.text(max_size=6) | st.floats().map(str)
EXTRA_HEADERS = st.lists(
    st.sampled_from(
        [
            "time", "date", "year", "month", "day", "hour", "sec", "mag", "Mw", "depth (m)", "dist",
            "t*", "tt", "q_error", "freq", "fmin", "snr (dB)", "lat_min", "NS", "phase", "net", "",
        ]
    ),
    max_size=6,
)  # fmt: skip
VECTORS = [
    b'{"type":"FeatureCollection","features":[{"type":"Feature","properties":{"name":"a","q0":1},'
    b'"geometry":{"type":"Polygon","coordinates":[[[170,0],[-170,0],[-170,5],[170,0]]]}},'
    b'{"type":"Feature","properties":{},"geometry":{"type":"LineString","coordinates":[[1,2],[3,4]]}}]}',
    b'> -L"a"\n100 25\n103 23\n104 25\n100 25\n',
    b"# @VGMT1.0 @GLINESTRING\n# @Nname\n# @Tstring\n# FEATURE_DATA\n"
    b">\n# @Da\n1 2\n3 4\n5 1\n1 2\n",
    b"<kml><Placemark><name>a</name><LineString><coordinates>1,2,0 3,4,0 5,1,0 1,2,0</coordinates>"
    b"</LineString></Placemark></kml>",
]
CATALOGS = [
    b" 2008 513222801 31.00 103.307.90 19  0\n -193 2 0 0 0 0 35.40 103.906.50 -1  0\n" * 2,
    b'<quakeml><event publicID="a"><origin><time><value>2008-05-12T06:28:01Z</value></time>'
    b"<latitude><value>31</value></latitude><longitude><value>103</value></longitude></origin></event></quakeml>",
]

patient = settings(suppress_health_check=[HealthCheck.too_slow])
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


def damaged(draw, content):
    content = content.encode() if isinstance(content, str) else content
    for _ in range(draw(st.integers(1, 3))):
        place = draw(st.integers(0, len(content)))
        patch = draw(st.binary(max_size=3) | AWKWARD.map(str.encode))
        content = content[:place] + patch + content[place + draw(st.integers(0, 8)) :]
    return content


def assert_sound(table):
    for name in table.rows.filter(regex=r"^(event_|station_)?(lon|lat)$"):
        assert table.rows[name].abs().le(90 if name.endswith("lat") else 180).all()
    assert table.rows.columns.is_unique
    assert not set(table.rows.index) & set(table.rejected["row"])


@pytest.mark.parametrize("kind", SAMPLES)
@patient
@given(data=st.data())
def test_tables_with_odd_cells(kind, folder, data):
    header, *body = SAMPLES[kind].rows()
    extra = data.draw(EXTRA_HEADERS)
    body = [
        row + data.draw(st.lists(CELLS, min_size=len(extra), max_size=len(extra))) for row in body
    ]
    body[1][data.draw(st.integers(0, len(header) - 1))] = data.draw(CELLS)
    text = as_text([header + extra, *body], data.draw(st.sampled_from(",; \t")))
    for source in (save(folder, text), pd.DataFrame(body, columns=header + extra)):
        with contextlib.suppress(InputError):
            assert_sound(SAMPLES[kind].read(source))


@pytest.mark.parametrize("kind", SAMPLES)
@patient
@given(data=st.data())
def test_damaged_tables(kind, folder, data):
    # A damaged xls can exhaust the memory of the library that reads it.
    form = data.draw(st.sampled_from([name for name in FORMS if name != "xls"]))
    content = FORMS[form](SAMPLES[kind].rows())
    content = damaged(data.draw, as_text(content) if isinstance(content, list) else content)
    with contextlib.suppress(InputError):
        assert_sound(SAMPLES[kind].read(save(folder, content)))


def test_the_files_to_damage_do_not_depend_on_the_clock(monkeypatch):
    def files():
        return {name: form(SAMPLES["amplitudes"].rows()) for name, form in FORMS.items()}

    earlier = files()
    monkeypatch.setattr("time.time", lambda: 2e9)
    later = files()
    assert [name for name in FORMS if later[name] != earlier[name]] == []
    with zipfile.ZipFile(io.BytesIO(later["xlsx"])) as book:
        assert set(re.findall(rb">(\d{4})-", book.read("docProps/core.xml"))) == {b"2020"}


@patient
@given(data=st.data())
def test_damaged_catalogues(folder, data):
    content = damaged(data.draw, data.draw(st.sampled_from(CATALOGS)))
    with contextlib.suppress(InputError):
        assert_sound(read_catalog(save(folder, content)))


@pytest.mark.parametrize("reader", [read_faults, read_polygons])
@patient
@given(data=st.data())
def test_damaged_vectors(reader, folder, data):
    content = damaged(data.draw, data.draw(st.sampled_from(VECTORS)))
    with contextlib.suppress(InputError):
        rows = reader(save(folder, content, "features.dat")).rows
        assert rows.is_valid.all()
        assert abs(rows.total_bounds).max() <= 180


@given(st.lists(st.tuples(st.floats(-180, 180), st.floats(-90, 90)), min_size=1, max_size=5))
def test_degrees_minutes_and_seconds_round_trip(places):
    def spell(value, sides):
        minutes, seconds = divmod(abs(value) * 3600, 60)
        return f"{minutes // 60:.0f}°{minutes % 60:.0f}′{seconds:.5f}″{sides[value < 0]}"

    frame = pd.DataFrame(
        [(spell(lon, "EW"), spell(lat, "NS")) for lon, lat in places], columns=["lon", "lat"]
    )
    assert read_points(frame).rows.values.tolist() == [
        pytest.approx(one, abs=1e-8) for one in places
    ]


@given(
    st.lists(
        st.datetimes(datetime.datetime(1000, 1, 2), datetime.datetime(2199, 1, 1)),
        min_size=1,
        max_size=5,
    ),
    st.sampled_from(["%Y-%m-%dT%H:%M:%S.%f%z", "%d %b %Y %I:%M:%S.%f %p %z", "%Y%m%d%H%M%S.%f%z"]),
    st.integers(-48, 56),
)
def test_times_agree_with_the_standard_library(instants, layout, quarters):
    zone = datetime.timezone(datetime.timedelta(minutes=15 * quarters))
    instants = [one.replace(tzinfo=zone) for one in instants]
    frame = pd.DataFrame({"lon": 1, "lat": 2, "time": [one.strftime(layout) for one in instants]})
    assert [
        datetime.datetime.fromisoformat(t) for t in read_catalog(frame).rows["time"]
    ] == instants
