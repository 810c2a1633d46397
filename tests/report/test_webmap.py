"""The whole report, driven in headless Chromium from its file."""

import io
import json
import shutil
from contextlib import contextmanager
from dataclasses import replace
from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from PIL import Image

from qmap.core.language import Translator
from qmap.plot.colours import ZONE_COLOURS
from qmap.plot.maps.screen import scene_in_degrees
from qmap.plot.maps.support import grade_names
from qmap.plot.wording import ground_names
from qmap.report.webmap import data as webmap_data
from qmap.report.webmap.page import web_map_html
from tests.export.maps import AWKWARD, FIJI_HIGH, FIJI_LOW, bundled, fiji

QUIET_BROWSER = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
MAPS = {"gansu": lambda: bundled("gansu"), "yunnan": lambda: bundled("yunnan", "zh"), "fiji": fiji}


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if not program:
        pytest.skip("no chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=QUIET_BROWSER)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    @cache
    def save(name):
        folder = tmp_path_factory.mktemp(name) / "报告 1"
        MAPS[name]().save(folder, report=True)
        return folder

    return save


@contextmanager
def visit(browser, folder, **device):
    """Open a report, and fail if it ever asks for anything, logs an error or opens a dialog."""
    address, troubles = (folder / "report.html").as_uri(), []
    with browser.new_context(offline=True, **device) as context:
        page = context.new_page()
        page.on("request", lambda r: r.url.startswith((address, "data:")) or troubles.append(r.url))
        page.on("console", lambda m: m.type != "error" or troubles.append(m.text))
        page.on("pageerror", lambda error: troubles.append(str(error)))
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.goto(address)
        page.wait_for_selector("#qmap-web[data-ready]", timeout=120_000)
        yield page
    assert not troubles


def alone(source, folder):
    """Write a page that holds just the interactive map."""
    html = web_map_html(source, Translator())
    head = '<!DOCTYPE html><meta charset="utf-8"><link rel="icon" href="data:,">'
    (folder / "report.html").write_text(head + html, encoding="utf-8")
    return len(html.encode())


def card(page, name):
    pairs = "cells => cells.map(cell => [cell.dataset.field, cell.textContent])"
    return dict(page.eval_on_selector_all(f"[data-card={name}] dd", pairs))


def type_in(page, lon, lat):
    page.fill("input[name=lon]", str(lon))
    page.fill("input[name=lat]", str(lat))
    page.press("input[name=lat]", "Enter")


def spot_of(page, lon, lat):
    """Give where a place is within the map's frame."""
    type_in(page, lon, lat)
    pin, frame = (page.locator(f".qmap-web-{part}").bounding_box() for part in ("pin", "map"))
    return {
        axis: pin[axis] + pin[size] / 2 - frame[axis]
        for axis, size in (("x", "width"), ("y", "height"))
    }


def picture(page):
    return Image.open(io.BytesIO(page.locator(".qmap-web-map").screenshot())).convert("RGB")


def assert_agrees(shown, row, language="en"):
    """Compare with a row of ``qmap query``, to the digits shown."""
    names = ground_names(Translator(language))
    assert shown["zone"] == names[row["zone"]]
    assert shown.get("boundary_kind") == names.get(row["boundary_kind"])
    for name in ("zone_support", "boundary_support"):
        grade, note = grade_names(Translator(language)).get(row[name]), row[f"{name}_note"]
        assert shown.get(name) == (f"{grade} ({note})" if note else grade)
    assert shown.get("nearest_fault", "") == row["nearest_fault"]
    low, _, high = shown.get("interval", "").partition(" – ")
    for name, text in {"q": shown.get("q"), "q_low": low, "q_high": high}.items():
        expected = float(row.get(name) or "nan")
        within = 0.52 if expected >= 100 else 0.052
        assert float(text or "nan") == pytest.approx(expected, abs=within, nan_ok=True), name
    for name in ("boundary_distance_km", "fault_distance_km"):
        expected = pytest.approx(float(row[name] or "nan"), abs=0.06, rel=2e-5, nan_ok=True)
        assert float(shown.get(name, "nan").removesuffix(" km")) == expected, name


def query(run, folder, points, scratch):
    pd.DataFrame(points, columns=["lon", "lat"]).to_csv(scratch / "points.csv", index=False)
    code, output, _ = run("query", folder, "--points", scratch / "points.csv")
    assert code == 0
    return pd.read_csv(io.StringIO(output), dtype=str, na_filter=False).to_dict("records")


@pytest.mark.parametrize("name", MAPS)
def test_clicked_and_typed_points_agree_with_qmap_query(browser, saved, run, tmp_path, name):
    source, points, answers = MAPS[name](), [], []
    with visit(browser, saved(name)) as page:
        frame = page.locator(".qmap-web-map")
        box = frame.bounding_box()
        for across, down in np.random.default_rng(0).uniform(0.25, 0.75, (20, 2)):
            frame.click(position={"x": across * box["width"], "y": down * box["height"]})
            points.append([page.input_value(f"input[name={axis}]") for axis in ("lon", "lat")])
            answers.append(card(page, "point"))
        areas = pd.concat([source.zones.geometry, source.boundaries.geometry])
        inside = areas.representative_point().get_coordinates().round(5).to_numpy().tolist()
        for point in [*inside[:25], [116.4, 39.9], [-70, -33]]:
            type_in(page, *point)
            points.append(point)
            answers.append(card(page, "point"))
    rows = query(run, saved(name), points, tmp_path)
    assert len({tuple(point) for point in points[:20]}) == 20
    assert {"low", "high", "unmapped"} <= {row["zone"] for row in rows}
    for shown, row in zip(answers, rows, strict=True):
        row["nearest_fault"] = row["nearest_fault"].removeprefix("'")
        assert_agrees(shown, row, source.summary["language"])


@pytest.mark.parametrize("name", ["gansu", "yunnan"])
def test_every_layer_switches_on_and_off(browser, saved, name):
    with visit(browser, saved(name)) as page:
        boxes = page.locator("#qmap-web input[type=checkbox]").all()
        names = {box.get_attribute("name") for box in boxes}
        assert names >= {"zones", "boundaries", "earthquakes", "faults", "borders", "q"}
        for box in boxes:
            box.uncheck()
        bare = picture(page)
        for box in boxes:
            box.check()
            assert picture(page) != bare, box.get_attribute("name")
            box.uncheck()
        assert picture(page) == bare


def test_zones_are_drawn_in_place_on_both_sides_of_the_antimeridian(browser, saved):
    with visit(browser, saved("fiji")) as page:
        for box in page.locator("#qmap-web input[type=checkbox]").all():
            box.set_checked(box.get_attribute("name") == "zones")
        drawn = picture(page)
        west, east = spot_of(page, *FIJI_LOW), spot_of(page, *FIJI_HIGH)
        assert spot_of(page, FIJI_HIGH[0] + 360, FIJI_HIGH[1]) == east
    assert west["x"] < east["x"]
    for spot, zone in ((west, "low"), (east, "high")):
        assert f"#{bytes(drawn.getpixel((spot['x'], spot['y']))).hex()}" == ZONE_COLOURS[zone]


def test_earthquakes_and_faults_show_their_details_as_text(browser, saved):
    with visit(browser, saved("fiji")) as page:
        frame = page.locator(".qmap-web-map")
        frame.click(position=spot_of(page, 179.2, -18.2))
        quake = card(page, "earthquake")
        assert (quake["place"], quake["magnitude"], quake["zone"]) == (AWKWARD, "7.5", "Low Q")
        assert quake["time"].startswith("1953-09-14")
        assert not card(page, "fault")

        frame.click(position=spot_of(page, 179.15, -16.75))
        assert page.text_content("[data-card=fault] strong") == AWKWARD
        assert card(page, "fault")["length_km"] == "149.2 km"
        assert page.title() == AWKWARD
        assert not page.locator("img[src=x]").count()


def test_typed_coordinates_are_read_or_explained(browser, saved):
    with visit(browser, saved("gansu")) as page:
        for lon, lat in [
            ("104,5", "+35.25"),
            ("１０４．５e", "N 35.25"),
            ("104°30′E", "35°15'0\""),
        ]:
            type_in(page, lon, lat)
            assert page.text_content("[data-card=point] strong") == "104.5°E, 35.25°N"
        for lon, lat, message in [
            (35, 104, "swapped"),
            ("104x", 35, "Give a longitude"),
            ("-104W", 35, "Give a longitude"),
            (400, 35, "Give a longitude"),
        ]:
            type_in(page, lon, lat)
            assert message in page.text_content(".qmap-web-answer")


@pytest.mark.parametrize("name", MAPS)
def test_the_page_is_usable_on_a_phone(browser, saved, name):
    phone = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
    with visit(browser, saved(name), **phone) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        frame = page.locator(".qmap-web-map")
        assert frame.bounding_box()["width"] > 300
        frame.tap()
        page.wait_for_selector("[data-card=point]")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")


def test_a_million_rays_and_a_large_catalogue_keep_the_map_small(browser, tmp_path):
    source, rng = bundled("gansu"), np.random.default_rng(0)
    quakes = gpd.GeoDataFrame(
        {
            "magnitude": rng.uniform(2, 6, 40_000).round(1),
            "depth_km": rng.uniform(0, 30, 40_000).round(1),
            "time": rng.integers(0, 2e12, 40_000).astype("datetime64[ms]").astype(str),
        },
        geometry=shapely.points(rng.uniform((103, 34), (106, 37), (40_000, 2)).round(4)),
    )
    rays = source.rays.iloc[rng.integers(len(source.rays), size=1_000_000)]
    huge = replace(source, layers={**source.layers, "earthquakes": quakes, "rays": rays})
    assert alone(huge, tmp_path) < 2e6
    with visit(browser, tmp_path) as page:
        note = page.text_content(".qmap-web-note")
    assert note == "A random sample of 1,500 of the 1,000,000 paths is drawn."


def test_layers_over_their_budgets_are_thinned_and_the_page_says_so(browser, tmp_path, monkeypatch):
    assert sum(webmap_data.BUDGETS.values()) + 4 * webmap_data.BUDGETS["drawing"] <= 4.6e6
    source = bundled("gansu")
    whole = webmap_data.page_data(scene_in_degrees(source))[0]
    sizes = {name: len(text) for name, text in (whole["layers"] | whole["fields"]).items()}
    shares = {"outlines": "zones", "fields": "q", "earthquakes": "earthquakes", "faults": "faults"}
    tight = {budget: 0.8 * sizes[name] for budget, name in shares.items()}
    monkeypatch.setattr(webmap_data, "BUDGETS", webmap_data.BUDGETS | tight)
    alone(source, tmp_path)
    with visit(browser, tmp_path) as page:
        note = page.text_content(".qmap-web-note")
        type_in(page, 104.1, 34.7)
        shown = card(page, "point")
    for words in ("outlines are simplified", "coarser grid", "The largest", "Only the faults"):
        assert words in note
    assert float(shown["q"]) == pytest.approx(source.query([104.1], [34.7])["q"].item(), rel=0.1)


@pytest.mark.parametrize("region", ["gansu-published", "yaoan", "zhejiang"])
def test_the_other_bundled_regions_answer_as_the_map_does(browser, tmp_path, region):
    source = bundled(region)
    alone(source, tmp_path)
    points = source.zones.representative_point().get_coordinates().round(5)[:8]
    rows = json.loads(source.query(points["x"], points["y"]).to_json(orient="records"))
    with visit(browser, tmp_path) as page:
        for row in rows:
            type_in(page, row["lon"], row["lat"])
            assert_agrees(
                card(page, "point"), {k: "" if v is None else str(v) for k, v in row.items()}
            )
