import json
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

import qmap
from qmap.geo.grid import Grid
from qmap.plot.colours import ZONE_COLOURS
from qmap.project.format import CORE_LAYERS, RASTER_FILES
from qmap.write.geotiff import write_geotiff
from qmap.write.manifest import Manifest
from qmap.write.swap import JOURNAL, NEW
from tests.export.maps import bundled, fiji


@pytest.fixture(scope="module", params=["gansu", "yunnan", "gansu-published", "fiji"])
def saved(request, tmp_path_factory):
    source = fiji() if request.param == "fiji" else bundled(request.param)
    folder = tmp_path_factory.mktemp("map") / "甘肃 !#%20 [1]"
    source.save(folder, report=False)
    return source, folder.rename(folder.with_name("plain"))


def test_rasters_read_back_in_place_with_their_metadata(saved):
    source, folder = saved
    grid, limits = source.grid, source.summary["thresholds"]
    assert {"q.tif", "zones.tif", "coverage.tif", "uncertainty.tif"} <= {
        p.name for p in folder.iterdir()
    }
    for path in folder.glob("*.tif"):
        bands = RASTER_FILES[path.name]
        with rasterio.open(path) as raster:
            np.testing.assert_array_equal(raster.read(), [source.rasters[name] for name in bands])
            assert raster.descriptions == tuple(bands.values())
            assert raster.crs.to_epsg() == 4326
            assert raster.bounds == pytest.approx((grid.west, grid.south, grid.east, grid.north))
            assert raster.nodata is not None
            assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
            tags = raster.tags()
        assert tags.get("phase") == source.summary["phase"]
        assert float(tags.get("frequency_hz", 0)) == (source.summary["frequency_hz"] or 0)
        assert [float(tags[k]) for k in ("threshold_low", "threshold_high") if k in tags] == list(
            limits or []
        )
    with rasterio.open(folder / "zones.tif") as raster:
        palette = raster.colormap(1)
    assert [f"#{bytes(palette[code][:3]).hex()}" for code in (1, 2, 3)] == [*ZONE_COLOURS.values()]
    assert palette[0][3] == 0


def test_a_large_raster_has_tiles_and_overviews(tmp_path):
    grid = Grid(100, 40, 0.01, 700, 900)
    values = np.random.default_rng(0).random(grid.shape, dtype="float32")
    write_geotiff({"Q": values}, grid, tmp_path / "q.tif", {})
    with rasterio.open(tmp_path / "q.tif") as raster:
        assert (raster.block_shapes, raster.overviews(1)) == ([(256, 256)], [2, 4])
        assert float(raster.tags(1)["STATISTICS_MEAN"]) == pytest.approx(values.mean())


def test_layers_read_back_exactly_from_both_formats(saved):
    source, folder = saved
    summary = json.loads((folder / "summary.json").read_bytes(), parse_constant=pytest.fail)
    assert set(CORE_LAYERS) <= set(summary["layers"]) == {p.stem for p in folder.glob("*.geojson")}
    assert set(summary["tables"]) == {path.stem for path in folder.glob("*.csv")}
    for name in summary["layers"]:
        layer = source.layers[name]
        for back in (
            gpd.read_file(folder / f"{name}.geojson"),
            gpd.read_file(folder / "qmap.gpkg", layer=name),
        ):
            assert len(back) == len(layer)
            parts, wanted = (
                shapely.normalize(shapely.get_parts(one.geometry.to_numpy()))
                for one in (back, layer)
            )
            assert shapely.equals_exact(parts, wanted, tolerance=0).all()
            assert shapely.is_valid(parts).all()
            assert (np.abs(shapely.get_coordinates(parts)) <= (180, 90)).all()


def test_each_raster_and_layer_has_a_style_beside_it(saved):
    folder = saved[1]
    for path in [*folder.glob("*.tif"), *folder.glob("*.geojson")]:
        wanted = "pipe/rasterrenderer" if path.suffix == ".tif" else "renderer-v2"
        assert ElementTree.parse(path.with_suffix(".qml")).find(wanted) is not None


def test_the_same_map_gives_the_same_bytes_and_no_stale_report(saved, tmp_path):
    source, folder = saved
    if source is bundled("gansu-published"):
        source.save(tmp_path, report=True)
        assert (tmp_path / "figures").is_dir()
    source.save(tmp_path, report=False)
    assert Manifest.describing(tmp_path, "") == Manifest.describing(folder, "")
    assert not (tmp_path / "figures").exists()


def test_a_map_opened_from_an_interrupted_write_can_be_saved_in_place(tmp_path):
    bundled("yunnan").save(tmp_path / NEW, report=False)
    names = ("q.tif", "zones.geojson", "zone_table.csv", "summary.json")
    expected = [(tmp_path / NEW / name).read_bytes() for name in names]
    Manifest().write(tmp_path / JOURNAL)
    qmap.open_map(tmp_path).save(tmp_path, report=False)
    assert [(tmp_path / name).read_bytes() for name in names] == expected


def test_a_disk_that_fills_inside_any_file_keeps_the_earlier_map(tmp_path):
    pytest.importorskip("resource", reason="needs a POSIX system to limit the disk")
    bundled("gansu-published").save(tmp_path / "source", report=False)
    disk = tmp_path / "disk"
    disk.mkdir()
    private = ["unshare", "--map-root-user", "--mount"]
    trial = [*private, "mount", "-t", "tmpfs", "tmpfs", disk]
    real = shutil.which("unshare") and not subprocess.run(trial, capture_output=True).returncode
    writer = [
        sys.executable,
        Path(__file__).with_name("full_disk_writer.py"),
        tmp_path / "source",
        disk,
    ]
    command = [*private, *writer, "tmpfs"] if real else [*writer, "limit"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    tries = [json.loads(line) for line in done.stdout.splitlines()]
    assert tries[-1] == ["later", ""]
    assert sum(state == "earlier" for state, _ in tries) > (15 if real else 3)
    for state, message in tries:
        assert state == ("earlier" if message else "later")
        assert not message or message.startswith("could not write")
    assert any("qmap.gpkg" in message for _, message in tries)
