"""The public functions show their keywords, and take settings objects and each other's results."""

import inspect
import pydoc
import runpy
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import qmap
from qmap.core.resources import DATA_DIR

MODELS = {
    "build_map": qmap.MapSettings,
    "measure_coda": qmap.CodaSettings,
    "measure_tstar": qmap.TstarSettings,
    "measure_spectra": qmap.SpectraSettings,
    "summarise_paths": qmap.PathSummarySettings,
    "write_example": qmap.ExampleSettings,
    "fit_regional": qmap.RegionalSettings,
    "magnitude_bias": qmap.MagnitudeSettings,
    "read_paths": qmap.ReadSettings,
}
PATHS = DATA_DIR / "gansu_paths.csv"
QUICK = {"cell": 0.4, "smoothing_km": 60}


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    folder = qmap.write_example(tmp_path_factory.mktemp("example"), earthquakes=6)
    return folder / "waveforms", folder / "events.xml", folder / "stations.xml"


@pytest.fixture(scope="module")
def spectra(records):
    return qmap.measure_spectra(*records, frequencies=[2, 4, 8], jobs=1)


@pytest.mark.parametrize("name", MODELS)
def test_every_setting_is_in_the_signature_and_the_help(name):
    function = getattr(qmap, name)
    parameters = inspect.signature(function).parameters
    text = " ".join(pydoc.plain(pydoc.render_doc(function)).split())
    assert "settings" in parameters
    for key, field in MODELS[name].model_fields.items():
        assert parameters[key].default == field.default
        assert f"{key}: {field.description[:20]}" in text


def test_the_stub_for_editors_is_current():
    tool = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "stub.py"))
    assert tool["STUB"].read_text(encoding="utf-8") == tool["stub"](), "run `make stub`"


@pytest.mark.parametrize("model", MODELS.values())
def test_any_bad_value_is_an_input_error_that_names_the_setting(model):
    refused = 0
    for name in model.model_fields:
        for value in (-1e9, float("nan"), "?", None, [], [[1]], {"a": []}, object(), PATHS):
            try:
                model(**{name: value})
            except qmap.InputError as error:
                refused += 1
                assert name in str(error)
    assert refused > 5 * len(model.model_fields)


def test_errors_of_unknown_and_nested_settings():
    with pytest.raises(qmap.InputError, match=r"no setting cel\. Is it cell\?"):
        qmap.MapSettings(cel=1)
    with pytest.raises(qmap.InputError, match="laws, entry 2: setting q0 is -1: "):
        qmap.MapSettings(laws=[{"name": "a", "q0": 1}, {"name": "b", "q0": -1}])
    with pytest.raises(qmap.InputError, match="must be a MapSettings, not a CodaSettings"):
        qmap.build_map("gansu", settings=qmap.CodaSettings())


def test_keywords_replace_settings_which_replace_the_project_file():
    settings = qmap.MapSettings(title="Mine", cell=1, smoothing_km=60)
    used = qmap.build_map("gansu", settings=settings, cell=0.4).summary["settings"]
    assert (used["title"], used["cell"], used["smoothing_km"]) == ("Mine", 0.4, 60)
    assert used["exclude_flags"] and used["catalog"]


def test_a_preset_as_keyword_leaves_nothing_of_the_preset_in_settings(records):
    settings = qmap.CodaSettings(preset="seisan", frequencies=[4], jobs=1)
    result = qmap.measure_coda(*records, settings=settings, preset="yaoan")
    plain = qmap.CodaSettings(preset="yaoan", frequencies=[4], jobs=1)
    assert result.summary["settings"] == plain.for_summary()


def test_the_settings_of_a_summary_can_be_given_again(spectra):
    again = qmap.SpectraSettings(**spectra.summary["settings"])
    assert dict(again) == dict(qmap.SpectraSettings(frequencies=[2, 4, 8], jobs=1))


def test_the_two_distances_under_their_former_names(tmp_path, run):
    assert qmap.CodaSettings(min_distance=5).min_epicentral_km == 5
    with pytest.raises(qmap.InputError, match="no setting min_distance_km"):
        qmap.CodaSettings(min_distance_km=5)
    with pytest.raises(qmap.InputError, match="give only one"):
        qmap.MapSettings(min_distance_km=5, min_hypocentral_km=6)
    project = tmp_path / "old.toml"
    project.write_text('source = "bundled:gansu_paths.csv"\nmin_distance_km = 900', "utf-8")
    code, _, messages = run("map", project, "--max-distance-km", 800, "-o", tmp_path / "out")
    assert code == 2
    assert "must be above min_hypocentral_km" in messages
    summary = qmap.build_map(project, min_hypocentral_km=150, **QUICK).summary
    assert summary["settings"]["min_distance_km"] == 150
    assert summary["rejections"]["outside the distance range"] > 0


def test_a_map_from_tables_that_were_read_is_the_map_from_their_files(tmp_path):
    paths = pd.read_csv(PATHS)
    paths.loc[3, "q"] = -1
    paths.to_csv(tmp_path / "paths.csv", index=False)
    quakes = "lon,lat,time,mag\n104,35,2008-05-12 03:00,6\n105,36,-193-02,6.5\n,,,5\n"
    (tmp_path / "quakes.csv").write_text(quakes, "utf-8")
    (tmp_path / "faults.gmt").write_text('> -L"A"\n103 34\n106 37\n', "utf-8")
    (tmp_path / "sites.csv").write_text("station,lon,lat\nNEW,104,36\n", "utf-8")
    files = {"source": "paths.csv", "catalog": "quakes.csv"}
    files |= {"faults": "faults.gmt", "stations": "sites.csv"}
    files = {role: tmp_path / name for role, name in files.items()}
    readers = qmap.read_paths, qmap.read_catalog, qmap.read_faults, qmap.read_stations
    tables = {
        role: read(file, utc_offset=8)
        for (role, file), read in zip(files.items(), readers, strict=True)
    }
    first, second = (qmap.build_map(**one, utc_offset=8, **QUICK) for one in (files, tables))
    for name in ("zones", "rays", "earthquakes", "faults", "stations"):
        assert_frame_equal(second.layers[name], first.layers[name])
    assert_frame_equal(second.tables["rejected"], first.tables["rejected"])
    assert len(second.tables["rejected"]) == 2
    assert second.summary["inputs"] == first.summary["inputs"]
    assert second.summary["title"] == first.summary["title"]


def test_a_table_of_the_wrong_kind_is_refused():
    with pytest.raises(qmap.InputError, match=r"gansu_paths\.csv"):
        qmap.read_amplitudes(qmap.read_paths(PATHS))
    with pytest.raises(qmap.InputError, match="geometry"):
        qmap.read_faults(qmap.read_paths(PATHS))


def test_from_records_to_a_map_without_a_file(records):
    waveforms, events, stations = records
    tables = qmap.read_catalog(events), qmap.read_stations(stations)
    coda = qmap.measure_coda(waveforms, *tables, frequencies=[4], jobs=1)
    summary = qmap.build_map(coda, **QUICK).summary
    assert summary["paths_used"] + summary["paths_rejected"] == len(coda.table) > 20
    assert_frame_equal(qmap.summarise_paths(coda).tables["bands"], coda.tables["bands"])


def test_from_spectra_to_laws_to_a_map(records, spectra):
    blocks = qmap.read_polygons(records[0].parent / "blocks.geojson")
    fit = qmap.fit_regional(spectra, regions=blocks, resamples=20)
    again = qmap.fit_regional(qmap.read_amplitudes(spectra), regions=fit, resamples=20)
    assert_frame_equal(again.bands, fit.bands)
    for source, q0 in ((blocks, blocks.rows["q0"]), (fit, fit.regions["q0"])):
        assert list(qmap.build_map(source).layers["regions"]["q"]) == pytest.approx(list(q0))


def test_results_hold_no_absolute_path(records, spectra, tmp_path):
    blocks = records[0].parent / "blocks.geojson"
    spectra.save(table := tmp_path / "spectra.csv")
    pattern = records[0] / "*.mseed"
    coda = qmap.measure_coda(pattern, *records[1:], frequencies=[4], min_snr=30, jobs=1)
    assert coda.rejected["source"].iloc[0] == str(Path("waveforms", "synthetic-001.mseed"))
    coda.save(tmp_path / "coda.csv")
    shared = {"regions": blocks, "stations": records[2], "figures": False}
    qmap.fit_regional(table, resamples=20, **shared).save(tmp_path / "regional")
    made = qmap.build_map(table, regions=blocks, stations=records[2], report=False)
    made.save(tmp_path / "map")
    peaks = spectra.table.query("frequency_hz == 4").drop(columns="frequency_hz")
    bias = qmap.magnitude_bias(peaks, map=tmp_path / "map", amplitude_unit="m", **shared)
    bias.save(tmp_path / "magnitude")
    root = tmp_path.parent.name.encode()
    assert [one for one in tmp_path.rglob("*.*") if root in one.read_bytes()] == []
