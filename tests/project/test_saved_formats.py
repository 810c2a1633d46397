"""What users stored with an earlier release opens whole."""

import io
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import qmap
from qmap.core.version import FORMAT_VERSION

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def stored(request, tmp_path):
    return shutil.copytree(FIXTURES / f"format-{request.param}", tmp_path / "stored")


def test_every_part_of_a_saved_map_opens(stored):
    saved = qmap.open_map(stored / "map")
    assert all(raster.shape == saved.grid.shape for raster in saved.rasters.values())
    for file in (stored / "map").glob("*.geojson"):
        features = json.loads(file.read_bytes())["features"]
        assert len(saved.layers[file.stem]) == len(features)
    for file in (stored / "map").glob("*.csv"):
        assert saved.tables[file.stem].shape == pd.read_csv(file).shape


def test_a_saved_map_gives_the_answers_that_it_gave(stored, run):
    code, output, _ = run("query", stored / "map", "--points", stored / "earthquakes.csv")
    then = pd.read_csv(stored / "answers.csv")
    assert code == 0
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(output))[then.columns], then, atol=2e-3)


def test_a_project_file_still_makes_its_map_over_the_old_one(stored, run):
    assert run("map", stored / "project.toml", "-o", stored / "map")[0] == 0
    made = qmap.open_map(stored / "map")
    assert (made.summary["paths_used"], made.summary["thresholds"]) == (159, [300, 500])
    assert made.query([-28.5, -26.5], -33)["zone"].tolist() == ["low", "high"]
