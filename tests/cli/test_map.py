"""qmap map, query, predict, init and regions, as a user meets them."""

import io
import json
import re
import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest

import qmap
from qmap.core.resources import DATA_DIR

PATHS = pd.read_csv(DATA_DIR / "gansu_paths.csv").drop(columns=["flag", "distance_km"])


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved") / "yunnan"
    qmap.build_map("yunnan").save(folder, report=False)
    return folder


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("table", "flags", "message"),
    [
        (PATHS.drop(columns="station_lat"), [], "station_lat"),
        (
            PATHS.rename(columns={"event_lon": "event_lat", "event_lat": "event_lon"}),
            [],
            "row 2.*swapped",
        ),
        (PATHS.assign(q=0), [], "row 2"),
        (
            PATHS.assign(phase=["P"] * 100 + ["S"] * 37),
            [],
            r"row 102.*P \(100 rows\), S \(37 rows\).*--phase P",
        ),
        (PATHS.assign(method=["a"] * 100 + ["b"] * 37), [], "--measured-by a"),
        (PATHS.assign(frequency_hz=[1] * 37 + [4] * 100), [], "--frequency 4"),
        (PATHS.assign(frequency_hz=1), ["--frequency", 8], "no row has frequency_hz near 8"),
        (PATHS, ["--phase", "S"], "no row has phase S"),
        (PATHS[:0], [], "paths.csv"),
        (PATHS[:3], [], "too few paths.*3 usable"),
        (PATHS, ["--thresholds", 500, 300], "thresholds.*lower first"),
        (PATHS, ["--cell", 0.001], "over the limit.*Set cell to"),
        (PATHS, ["--cell", 0], "setting cell"),
        (PATHS, ["--extent", 0, 1, 0, 1], "137 outside the extent"),
        (PATHS, ["--catalog", "missing.csv"], "missing.csv: no such file"),
        (PATHS, ["--regions", "gansu"], "has no polygons"),
    ],
)
def test_bad_input_is_one_message_and_keeps_the_earlier_map(
    run, saved, tmp_path, table, flags, message
):
    table.to_csv(tmp_path / "paths.csv", index=False)
    before = contents(saved)
    code, _, errors = run("map", tmp_path / "paths.csv", "-o", saved, *flags)
    assert code == 2
    assert re.match(f"error: .*{message}", errors.splitlines()[-1])
    assert errors.count("error:") == 1
    assert contents(saved) == before


def test_bad_rows_are_counted_and_the_rest_is_mapped(run, tmp_path):
    table = PATHS.assign(phase=["P"] * 130 + ["S"] * 7)
    table.loc[[3, 4], "q"] = [0, -5]
    table.loc[9, ["event_lon", "event_lat"]] = [10.6, 35.6]
    table.to_csv(tmp_path / "paths.csv", index=False)
    code, _, errors = run(
        "map", tmp_path / "paths.csv", "-o", tmp_path, "--phase", "p", "--no-report"
    )
    assert code == 0
    assert "another phase (7)" in errors
    result = qmap.open_map(tmp_path)
    assert (result.summary["paths_used"], result.summary["paths_rejected"]) == (127, 10)
    reasons = result.tables["rejected"].set_index("row")["reason"]
    assert reasons[5] == reasons[6]
    assert reasons[11] == "far from all other paths"


def test_an_unknown_region_lists_the_known_ones(run, tmp_path):
    code, _, errors = run("map", "gansoo", "-o", tmp_path / "out")
    assert (code, "gansu-published" in errors) == (2, True)
    assert not (tmp_path / "out").exists()
    names = [line.split()[0] for line in run("regions")[1].splitlines()]
    assert names == ["gansu", "gansu-published", "yaoan", "yunnan", "zhejiang"]


def test_every_line_of_the_project_template_is_a_valid_setting(run, tmp_path):
    assert run("init", tmp_path / "area.toml")[0] == 0
    text = (tmp_path / "area.toml").read_text(encoding="utf-8")
    values = tomllib.loads(re.sub(r"^# (\w+ = |\[\[)", r"\1", text, flags=re.MULTILINE))
    assert values.keys() == {"source", *qmap.MapSettings.model_fields}
    del values["source"], values["regions"]
    assert qmap.MapSettings.checked(values).thresholds == (300, 500)
    assert run("init", tmp_path / "area.toml")[0] == 2


def test_a_project_names_files_beside_itself_and_flags_override_it(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PATHS.to_csv("my paths.csv", index=False)
    assert run("init", "项目/area.toml", "--source", "my paths.csv")[0] == 0
    project = tmp_path / "项目" / "area.toml"
    text = project.read_text(encoding="utf-8").replace("# thresholds", "thresholds")
    project.write_text(text.replace("# cell", "cell"), encoding="utf-8-sig")
    monkeypatch.chdir(tmp_path.parent)
    summary = qmap.build_map(project, cell=0.4).summary
    assert (summary["thresholds"], summary["grid"]["cell"]) == ([300, 500], 0.4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('source = "a.csv"\nthreshold = [1, 2]', "no setting threshold. Is it thresholds?"),
        ('source = "C:\\Users\\a.csv"', "single quotes"),
        ("cell = 1", "nothing to map"),
    ],
)
def test_bad_project_files(run, tmp_path, text, message):
    (tmp_path / "p.toml").write_text(text)
    code, _, errors = run("map", tmp_path / "p.toml", "-o", tmp_path / "out")
    assert code == 2
    assert "p.toml" in errors
    assert message in errors


def test_one_epicentre(run, saved):
    _, output, said = run("query", saved, "--lon", 101.32, "--lat", 25.72, "--json")
    answer = json.loads(output)
    assert f"zone here is {answer['zone_support']} ({answer['zone_support_note']})" in said
    assert (answer["zone"], answer["q"], answer["in_boundary"]) == ("low", 102.6, False)
    beijing = json.loads(run("query", saved, "--lon", 116.4, "--lat", 39.9, "--json")[1])
    assert (beijing["zone"], beijing["q"]) == ("unmapped", None)


def test_a_catalogue_keeps_its_own_columns_and_explains_bad_rows(run, saved, tmp_path):
    points = tmp_path / "points.csv"
    rows = [
        "lat,lon,zone,code,err",
        *["25.72,101.32,mine,007,0"] * 20,
        "x,1,,,",
        "25.25,100.4,b,8,30",
    ]
    points.write_text("\n".join(rows))
    code, output, errors = run("query", saved, "--points", points, "--location-error-km", "err")
    answers = pd.read_csv(io.StringIO(output), dtype={"code": str})
    assert (code, len(answers)) == (0, 21)
    assert answers.loc[0, ["zone", "zone_input", "code"]].tolist() == ["low", "mine", "007"]
    assert 0.2 < answers["p_low"].iloc[-1] < 0.5
    assert "row 22" in errors
    for target in (points, saved / "zone_table.csv"):
        before = target.read_bytes()
        assert run("query", saved, "--points", points, "-o", target)[0] == 2
        assert target.read_bytes() == before


def test_prediction_for_one_path_and_for_a_table(run, saved, tmp_path):
    words = ["--event", 101.0, 26.0, "--station", 102.0, 25.0]
    answer = json.loads(run("predict", saved, *words, "--json")[1])
    assert answer["q"] == 102.6
    assert answer["tstar_s"] == pytest.approx(answer["distance_km"] / 3.5 / 102.6, rel=1e-4)
    (tmp_path / "paths.csv").write_text("evlo,evla,stlo,stla,site\n101,26,102,25,dam\n")
    answers = pd.read_csv(io.StringIO(run("predict", saved, "--paths", tmp_path / "paths.csv")[1]))
    assert answers.loc[0, ["tstar_s", "site"]].tolist() == [answer["tstar_s"], "dam"]


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        (
            "summary.json",
            lambda text: text.replace(b'"format_version": 1', b'"format_version": 9'),
            "newer qmap",
        ),
        ("summary.json", None, "has no summary.json"),
        ("summary.json", lambda text: text[:100], "summary.json is damaged"),
        ("regions.geojson", lambda text: text[:100], "regions.geojson is damaged"),
        ("faults.geojson", None, "faults.geojson is missing"),
    ],
)
def test_a_folder_that_cannot_be_opened(run, saved, tmp_path, file, change, message):
    path = shutil.copytree(saved, tmp_path / "map") / file
    path.write_bytes(change(path.read_bytes())) if change else path.unlink()
    code, _, errors = run("query", path.parent, "--lon", 101, "--lat", 25)
    assert code == 2
    assert message in errors


def test_a_map_that_was_replaced_after_opening_is_not_mixed_with_the_new_one(saved, tmp_path):
    folder = shutil.copytree(saved, tmp_path / "map")
    opened = qmap.open_map(folder)
    qmap.build_map("zhejiang").save(folder, report=False)
    with pytest.raises(qmap.InputError, match="Open it again"):
        opened.query(101, 25)


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("cncat_mw.csv", 40_801),
        ("JIACHENGCATALOG2.EQT", 40_801),
        ("NCEI-WDS-Earthquakes.tsv", 4603),
        ("usgs_major_earthquakes_1900-2023.csv", 13_927),
        ("isc-gem-v7-suppl.csv", 7152),
        ("eqList2024_04_28.xlsx", 2527),
        ("云南及周边近10年地震目录.xls", 943),
    ],
)
def test_public_catalogues_through_the_command(run, saved, public, name, count):
    code, output, _ = run("query", saved, "--points", public / "catalogs" / name)
    answers = pd.read_csv(io.StringIO(output), low_memory=False)
    assert (code, len(answers)) == (0, count)
    inside = answers[answers["zone"] != "unmapped"]
    assert np.all(inside["lon"].between(97, 107) & inside["lat"].between(21, 30))


def test_a_mistyped_flag_gets_a_short_message_and_a_guess(run):
    code, _, messages = run("map", "gansu", "-o", "out", "--threshold", 300, 500)
    assert (code, len(messages.splitlines())) == (2, 2)
    assert "Is it --thresholds?" in messages


def test_a_catalogue_may_be_a_folder_and_the_cutting_faults_stay_credited(tmp_path):
    (tmp_path / "events").mkdir()
    for name, lon in (("a.csv", 101), ("b.csv", 102)):
        (tmp_path / "events" / name).write_text(f"lon,lat,mag\n{lon},25,6\n", encoding="utf-8")
    (tmp_path / "own.gmt").write_text("> own\n100 24\n101 25\n", encoding="utf-8")
    result = qmap.build_map("yunnan", catalog=tmp_path / "events", faults=tmp_path / "own.gmt")
    assert result.layers["earthquakes"].geometry.x.tolist() == [101, 102]
    assert "generalised_faults.geojson" in [one["name"] for one in result.summary["inputs"]]
    assert any("model-compiled and generalised" in note for note in result.summary["notes"])
