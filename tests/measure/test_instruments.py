"""Responses, units and codes, however they are written, give the same ground motion."""

import copy
import io
import struct

import numpy as np
import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from obspy.core.inventory import Response
from obspy.core.util import AttribDict, get_example_file

import qmap
from qmap.read.options import ReadSettings
from qmap.read.stations.inventory import read_station_book
from qmap.read.stations.response import Gain, UnknownUnitError
from qmap.read.waveforms.formats import scan_files
from tests.measure.synthetic import POLES, SENSITIVITY, START, coda, direct, survey

WAVES = survey(direct(300, [8], 3.5, level=1e-4), distances_km=(40,), components="NE")
OPTIONS = {"frequencies": "2,8", "jobs": 1}
HZ = np.array([0.5, 3, 20])


@pytest.fixture(scope="module")
def expected():
    return qmap.measure_spectra(*WAVES.inputs, **OPTIONS).table["amplitude"].tolist()


def amplitudes(stream, stations, **options):
    table = qmap.measure_spectra(stream, WAVES.catalog, stations, **OPTIONS, **options).table
    return pytest.approx(table["amplitude"].tolist(), rel=0.01)


def flat_response(unit, gain=1e9):
    response = Response.from_paz([], [], gain, input_units="M/S", output_units="COUNTS")
    response.response_stages[0].input_units = response.instrument_sensitivity.input_units = unit
    return response


LENGTHS = {"m": 1, "cm": 1e2, "mm": 1e3, "um": 1e6, "µm": 1e6, "μm": 1e6, "nm": 1e9, "metres": 1}
LENGTHS |= {"micron": 1e6, "nanometers": 1e9, "毫米": 1e3}
TIMES = {"": 0, "/s": 1, "/sec": 1, " s-1": 1, "*s^-1": 1, " per second": 1, "/秒": 1, "/s**2": 2}
TIMES |= {"/s^2": 2, "/s2": 2, "/s²": 2, "/s/s": 2, "/(sec**2)": 2, " s⁻²": 2, "/s - Velocity": 1}


@given(st.sampled_from(list(LENGTHS)), st.sampled_from(list(TIMES)), st.booleans())
def test_every_spelling_of_a_unit(length, time, capitals):
    unit = (length + time).upper() if capitals else length + time
    gain = Gain.of_response(response := flat_response(unit), 100).at(HZ)
    np.testing.assert_allclose(gain, 1e9 * LENGTHS[length] * (2 * np.pi * HZ) ** TIMES[time], 1e-6)
    assert response.response_stages[0].input_units == unit


@pytest.mark.parametrize(("unit", "size"), [("gal", 0.01), ("mGal", 1e-5), ("g", 9.80665)])
def test_units_of_acceleration(unit, size):
    gain = Gain.of_response(flat_response(unit), 100).at(HZ)
    np.testing.assert_allclose(gain, 1e9 / size * (2 * np.pi * HZ) ** 2, 1e-6)


@pytest.mark.parametrize("unit", ["Pa", "V", "COUNTS", "rad/s", "m/m", "m/s**3", "furlong", None])
def test_an_unknown_unit_is_refused(unit):
    with pytest.raises(UnknownUnitError):
        Gain.of_response(flat_response(unit), 100)
    inventory = copy.deepcopy(WAVES.inventory)
    inventory[0][0][0].response = flat_response(unit)
    rejected = qmap.measure_spectra(*WAVES.inputs[:2], inventory, **OPTIONS).rejected
    assert rejected[["trace_id", "reason"]].values.tolist() == [
        ["XX.S00..HHN", "unknown response unit"]
    ]


@pytest.mark.parametrize("place", [0, 2])
@pytest.mark.parametrize(("factor", "flag"), [(1, ""), (0.5, "overlapping_epochs")])
def test_of_overlapping_epochs_the_latest_holds(expected, place, factor, flag):
    inventory = copy.deepcopy(WAVES.inventory)
    channels = inventory[0][0].channels
    old = copy.deepcopy(channels[0])
    old.start_date, channels[0].start_date = START - 1e8, START - 1e6
    old.response.response_stages[0].stage_gain *= factor
    channels.insert(place, old)
    table = qmap.measure_spectra(*WAVES.inputs[:2], inventory, **OPTIONS).table
    assert (table["amplitude"].tolist(), table["flag"].tolist()) == (expected, [flag] * 2)


@pytest.mark.parametrize(
    "name",
    ["SAC_PZs_XX_S00_HH{}", "SAC_PZs_XX_S00_HH{}__2019.001.00.00.00.0000_2599.365.23.59.59.99999",
     "SACPZ.XX.S00.--.HH{}", "XX.S00..HH{}.pz", "S00_HH{}.sacpz"],
)  # fmt: skip
def test_bare_pole_zero_files_go_by_their_names(expected, tmp_path, name):
    poles = "".join(f"{pole.real} {pole.imag}\r\n" for pole in POLES)
    for letter in "NE":
        text = f"ZEROS 3\r\nPOLES 2\r\n{poles}CONSTANT {SENSITIVITY:e}\r\n"
        (tmp_path / name.format(letter)).write_text(text, encoding="ascii")
    (tmp_path / "places.csv").write_text(
        f"station,lon,lat\nS00,100,{WAVES.inventory[0][0].latitude}\n", encoding="ascii"
    )
    assert expected == amplitudes(WAVES.stream, tmp_path)


def test_a_pole_zero_file_with_comments_needs_nothing_else(expected, tmp_path):
    WAVES.inventory.write(str(tmp_path / "all"), format="SACPZ")
    assert expected == amplitudes(WAVES.stream, tmp_path / "all")
    assert qmap.read_stations(tmp_path / "all").rows["station"].tolist() == ["S00"]


def test_a_pole_zero_file_of_a_data_centre():
    time, codes = obspy.UTCDateTime(2013, 1, 1), ("IU", "ANMO", "00", "BHZ")
    book = read_station_book(get_example_file("IU_ANMO_BH.sacpz"), ReadSettings(), True)
    (response,) = book.responses(codes, time.timestamp)
    full = obspy.read_inventory(get_example_file("IU_ANMO_BH.xml")).get_response(
        ".".join(codes), time
    )
    expected = np.abs(full.get_evalresp_response_for_frequencies([0.1, 1], output="DISP"))
    np.testing.assert_allclose(
        Gain.of_response(response, 20).at(np.array([0.1, 1])), expected, 0.05
    )


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("response", "ZEROS 3\nPOLES 0\nCONSTANT 1\n", "whose response"),
        ("SAC_PZs_XX_S00_HHN", "ZEROS 3\nPOLES 1\n-1 x\nCONSTANT 1\n", "row 3"),
        (
            "SAC_PZs_XX_S00_HHN",
            "ZEROS 3\nPOLES 1\n-1 0\n-2 0\nCONSTANT 1\n",
            "more than the 1 poles",
        ),
        ("SAC_PZs_XX_S00_HHN", "ZEROS 3\nPOLES 2\n-1 0\n", "cut off"),
    ],
)
def test_a_bad_pole_zero_file_is_explained(tmp_path, name, text, message):
    (tmp_path / name).write_text(text, encoding="ascii")
    with pytest.raises(qmap.InputError, match=message):
        amplitudes(WAVES.stream, tmp_path / name)


@pytest.mark.parametrize("per_metre", [1, 1e9])
@pytest.mark.parametrize("on_disk", [False, True])
def test_sac_velocity_in_metres_or_nanometres(tmp_path, per_metre, on_disk):
    stream = WAVES.stream.copy()
    for trace in stream:
        trace.data = trace.data / SENSITIVITY
    expected = amplitudes(stream, WAVES.inventory, ground_motion="velocity")
    for trace in stream:
        trace.data, trace.stats.sac = trace.data * per_metre + 0.1 / SENSITIVITY, AttribDict(idep=7)
    stream.write(str(tmp_path / "record"), format="SAC")
    places = qmap.read_stations(WAVES.inventory)
    assert amplitudes(tmp_path if on_disk else stream, places).expected == expected


@pytest.mark.parametrize("order", "<>")
def test_the_footer_of_sac_version_7_gives_exact_times(tmp_path, order):
    """A year after the reference time, single precision is good to two seconds."""
    begin, origin = 31_000_000.7, 31_000_030.9
    sac = obspy.io.sac.SACTrace(data=np.ones(900, "f4"), delta=0.01, b=begin, o=origin, nzyear=2020)
    sac.evlo, sac.evla = 100.0, 25.0
    sac.write(file := io.BytesIO(), byteorder={"<": "little", ">": "big"}[order])
    footer = [0.01, begin, begin + 8.99, origin, *[-12345] * 12, 100, 25, *[-12345] * 4]
    content = bytearray(file.getvalue() + struct.pack(f"{order}22d", *footer))
    struct.pack_into(f"{order}i", content, 304, 7)
    (tmp_path / "seven").write_bytes(content)
    (segment,), _ = scan_files([str(tmp_path / "seven")])
    year = obspy.UTCDateTime(2020, 1, 1).timestamp
    found = segment.start - year, segment.header.event.time - year
    assert found == pytest.approx((begin, origin), abs=1e-3)


def test_rotated_components_take_the_response_of_the_horizontals(expected):
    stream, inventory = WAVES.stream.copy(), copy.deepcopy(WAVES.inventory)
    assert expected == amplitudes(stream.rotate("NE->RT", back_azimuth=40), inventory)
    inventory[0][0][0].response = flat_response("M/S")
    result = qmap.measure_spectra(stream, WAVES.catalog, inventory, **OPTIONS)
    assert result.summary["rejections"] == {"missing response": 2}


@pytest.mark.parametrize("code", ["BDF", "HDH", "HDZ"])
def test_pressure_channels_are_left_out(code):
    stream, *metadata = survey(coda(), components="ZN").inputs
    stream[1].stats.channel = code
    result = qmap.measure_coda(stream, *metadata, frequencies=8)
    assert result.table["channel"].tolist() == ["HHZ"]
    assert result.summary["rejections"] == {"not ground motion": 1}


@pytest.mark.parametrize("stations", ["OLD=S00", {"S00": "OLD"}])
@pytest.mark.parametrize("channels", ["SH?=HH?", "SHN=HHN, SHE=HHE"])
def test_aliases_match_other_codes(expected, stations, channels):
    stream = WAVES.stream.copy()
    for trace in stream:
        trace.stats.update({"station": "OLD", "channel": "S" + trace.stats.channel[1:]})
    aliases = {"station_aliases": stations, "channel_aliases": channels}
    assert expected == amplitudes(stream, WAVES.inventory, **aliases)
    loss = qmap.measure_spectra(stream, *WAVES.inputs[1:], **OPTIONS).summary["main_loss"]
    assert "--station-aliases" in loss["remedy"]


CODA = survey(coda())


@settings(max_examples=15)
@given(st.floats(0, 0.999), st.sampled_from(["all", "data", "bit", "header", "cut"]))
def test_one_bad_mseed_record_costs_that_record_only(tmp_path_factory, place, damage):
    CODA.stream.write(file := io.BytesIO(), format="MSEED", reclen=512)
    content, path = bytearray(file.getvalue()), tmp_path_factory.mktemp("mseed") / "record"
    first = 512 * int(place * len(content) / 512)
    (lost,) = obspy.read(io.BytesIO(content[first : first + 512]))
    rubbish = np.random.default_rng(first).bytes(512)
    start, stop, new = {
        "all": (0, 512, rubbish),
        "data": (64, 512, rubbish[64:]),
        "bit": (74, 75, bytes([content[first + 74] ^ 1])),
        "header": (20, 64, rubbish[:44]),
        "cut": (201, 512, b""),
    }[damage]
    content[first + start : first + stop] = new
    path.write_bytes(content)
    result = qmap.measure_coda(path, *CODA.inputs[1:], frequencies=8)
    if lost.stats.endtime < START + 17.7 or lost.stats.starttime > START + 70:
        clean = qmap.measure_coda(*CODA.inputs, frequencies=8).table["q"].item()
        assert result.table["q"].item() == pytest.approx(clean, rel=0.01)
    else:
        assert result.table.empty
        assert "corrupt file" in result.summary["rejections"]
