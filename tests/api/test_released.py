"""A program written against the first release keeps working."""

import contextlib
import inspect
import json
import re
import tomllib
from operator import attrgetter
from pathlib import Path

import pandas as pd
import pytest

import qmap
from qmap.cli import main

RELEASED = tomllib.loads((Path(__file__).parents[1] / "fixtures/released.toml").read_text("utf-8"))
RECORDS = "--waveforms example/waveforms --events example/events.xml "
RECORDS += "--stations example/stations.xml --jobs 1"
RUNS = [
    "map gansu --no-report -o map",
    "query map --lon 104 --lat 35 -o query.csv",
    "predict map --event 104 35 --station 105 36 -o predict.csv",
    "measure example --earthquakes 6 -o example",
    f"measure coda {RECORDS} --frequencies 2,4,8 -o coda.csv",
    f"measure tstar {RECORDS} -o tstar.csv",
    f"measure spectra {RECORDS} --frequencies 2,4,8 -o spectra.csv",
    "regional spectra.csv --resamples 20 --no-figures -o regional",
    f"measure spectra {RECORDS} --frequencies 4 -o peaks.csv",
    "magnitude peaks.csv --amplitude-unit m --no-figures -o magnitude",
]


def columns(file):
    """Give the columns of a table or layer, or the keys of a summary and of its settings."""
    if file.endswith(".csv"):
        return list(pd.read_csv(file, nrows=0))
    if not file.endswith("json"):
        return []
    content = json.loads(Path(file).read_bytes())
    if file.endswith(".geojson"):
        return list(content["features"][0]["properties"]) if content["features"] else []
    return [*content, *(f"settings.{name}" for name in content["settings"] if "_distance" in name)]


def lost(section, present):
    """Give the released words that are no longer present, by what they belong to."""
    found = {
        key: set(words.split()) - set(present(key)) for key, words in RELEASED[section].items()
    }
    return {key: words for key, words in found.items() if words}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    with contextlib.chdir(folder):
        assert [words for words in RUNS if main(words.split())] == []
    return folder


def test_names():
    assert [name for name in RELEASED["names"].split() if not hasattr(qmap, name)] == []
    assert set(RELEASED["names"].split()) <= set(qmap.__all__)


def test_the_deep_imports_that_the_manual_showed():
    from qmap.read.options import ReadSettings
    from qmap.read.paths import read_paths

    assert len(read_paths("bundled:gansu_paths.csv", ReadSettings(encoding="gbk")).rows) == 137


@pytest.mark.parametrize("name", RELEASED["calls"])
def test_arguments(name):
    ordered, named = (part.split() for part in RELEASED["calls"][name].split("*"))
    signature = inspect.signature(attrgetter(name)(qmap))
    ordered = ["self"] * ("." in name) + ordered
    bound = signature.bind(*ordered, **{one: one for one in named})
    assert bound.arguments == {one: one for one in ordered + named}


def test_attributes():
    def attributes(name):
        return [*dir(getattr(qmap, name)), *getattr(qmap, name).__dataclass_fields__]

    assert lost("attributes", attributes) == {}


@pytest.mark.parametrize("name", RELEASED["settings"])
def test_settings(name):
    model = getattr(qmap, name)
    values = {one: getattr(model(), one) for one in RELEASED["settings"][name].split()}
    stated, default = model(**values), model()
    assert [getattr(stated, one) for one in values] == [getattr(default, one) for one in values]


def test_flags(run):
    def flags(command):
        return re.findall(r"(?<![\w-])-[\w-]+", run(*command.split(), "--help")[1])

    assert lost("flags", flags) == {}


def test_columns(results):
    assert lost("columns", lambda file: columns(str(results / file))) == {}
