import pandas as pd
import pytest

import qmap
from qmap.api.example import write_example

WEST, EAST = {"lon": [101.1], "lat": [25.1]}, {"lon": [102.9], "lat": [25.1]}


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    return write_example(tmp_path_factory.mktemp("example"), earthquakes=25)


@pytest.fixture
def measured(example, run, tmp_path):
    def measure(*words):
        names = {"waveforms": "waveforms", "events": "events.xml", "stations": "stations.xml"}
        flags = [word for flag, name in names.items() for word in (f"--{flag}", example / name)]
        assert run("measure", *words, *flags, "--jobs", 1, "-o", tmp_path / "table.csv")[0] == 0
        assert pd.read_csv(tmp_path / "table.csv")["event_id"].str.startswith("synthetic").all()
        return tmp_path / "table.csv"

    return measure


def test_tstar_maps_the_two_blocks(measured):
    zones = qmap.build_map(measured("tstar"))
    west, east = zones.query(**WEST).iloc[0], zones.query(**EAST).iloc[0]
    assert (west["zone"], east["zone"]) == ("low", "high")
    assert (west["q"], east["q"]) == pytest.approx((220, 700), rel=0.15)


def test_coda_maps_the_two_blocks(measured):
    zones = qmap.build_map(measured("coda", "--preset", "zhejiang", "--frequencies", 8))
    assert zones.query(**EAST)["q"].item() > 2 * zones.query(**WEST)["q"].item()


def test_spectra_give_the_two_laws(example, measured, run, tmp_path):
    table, blocks = measured("spectra", "--frequencies", "2,4,8,12"), example / "blocks.geojson"
    assert run("regional", table, "--regions", blocks, "-o", tmp_path / "fit")[0] == 0
    laws = pd.read_csv(tmp_path / "fit" / "laws.csv", index_col="region")
    laws = laws.loc[["synthetic west", "synthetic east"]]
    assert laws["q0"].tolist() == pytest.approx([90, 270], rel=0.15)
    assert laws["eta"].tolist() == pytest.approx([0.7, 0.7], abs=0.07)


def test_the_command_says_that_it_is_synthetic(run, tmp_path):
    code, out, _ = run("measure", "example", "--earthquakes", 1, "-o", tmp_path)
    assert (code, "not real data" in out) == (0, True)
    assert "Synthetic" in (tmp_path / "stations.xml").read_text(encoding="utf-8")
