import re
from html import unescape

import lxml.html
import pytest
import shapely
from PIL import Image
from pypdfium2 import PdfDocument

from qmap.plot.figures import FIGURES
from qmap.report.content import build_report
from qmap.report.document import Bullets, Listing, Paragraph, Plate, Report, Section
from qmap.report.outputs import write_pictures
from qmap.report.page import report_html
from qmap.report.pdf.printing import report_pdf
from tests.plot.inspection import count_images, inked_boxes, text_of
from tests.plot.maps import AWKWARD_NAMES, LONG_TITLE, MAPS, bundled, crowded, uniform


def squeezed(text):
    return "".join(text.split())


def said_in(section):
    for block in section.blocks:
        if isinstance(block, Paragraph):
            yield block.text
        elif isinstance(block, Bullets):
            yield from block.items


def section_of(qmap, key):
    return next(one for one in build_report(qmap, ()).sections if one.key == key)


def pages_of(path):
    return list(PdfDocument(path.read_bytes()))


def printed(report):
    return list(PdfDocument(report_pdf(report, {})))


def assert_tidy(pages):
    """Nothing may pass the margins, or lie on anything else."""
    for page in pages:
        boxes = shapely.buffer(inked_boxes(page), -0.5)
        assert shapely.box(48, 25, 548, 793).contains(shapely.union_all(boxes))
        one, other = shapely.STRtree(boxes).query(boxes, "intersects")
        assert (one == other).all()


@pytest.fixture(scope="module")
def gansu_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("甘肃 report")
    write_pictures(bundled("gansu"), folder, report=True)
    return folder


def test_each_figure_is_in_the_page_in_the_print_and_alone(gansu_folder):
    page = lxml.html.fromstring((gansu_folder / "report.html").read_bytes())
    names = [one.get("id").removeprefix("figure-") for one in page.xpath("//figure")]
    assert set(names) >= {"zones", *FIGURES} - {"eta", "station_terms", "quiet_boundaries"}
    pages = pages_of(gansu_folder / "report.pdf")
    assert sum(map(count_images, pages)) == len(names)
    assert_tidy(pages)
    for name in names:
        with Image.open(gansu_folder / "figures" / f"{name}.png") as picture:
            assert picture.info["dpi"] == pytest.approx((300, 300), abs=0.01)
        assert text_of(*pages_of(gansu_folder / "figures" / f"{name}.pdf"))


def test_page_and_print_hold_the_same_findings_first(gansu_folder):
    page = lxml.html.fromstring((gansu_folder / "report.html").read_bytes())
    assert page.xpath("//main/section/@id")[:2] == ["findings", "interactive-map"]
    findings = page.xpath("//section[@id='findings']//li/text()")
    assert bundled("gansu").summary["boundary_test"]["sentence"] in findings
    pages = pages_of(gansu_folder / "report.pdf")
    assert all(squeezed(one) in squeezed(text_of(pages[0])) for one in findings)
    assert {(round(one.get_width()), round(one.get_height())) for one in pages} == {(595, 842)}


def test_the_contents_give_the_pages_that_sections_start_on(gansu_folder):
    pages = [text_of(one) for one in pages_of(gansu_folder / "report.pdf")]
    entries = re.findall(r"^(\d+ +\D+?) +(\d+)$", pages[0], re.MULTILINE)
    assert len(entries) == 16
    assert all(title in pages[int(number) - 1] for title, number in entries)


def test_without_the_report_only_the_same_map_is_written(gansu_folder, tmp_path):
    write_pictures(bundled("gansu"), tmp_path, report=False)
    assert [path.name for path in tmp_path.iterdir()] == ["map.png"]
    assert (tmp_path / "map.png").read_bytes() == (gansu_folder / "map.png").read_bytes()


def test_findings_quote_the_maps_own_numbers():
    gansu = bundled("gansu")
    text = " ".join(said_in(build_report(gansu, ()).findings))
    zones = gansu.zones.to_crs("+proj=cea")
    assert f"from {len(gansu.rays)} paths" in text
    assert f"Low Q (≤ 300) {zones[zones.zone == 'low'].area.sum() / zones.area.sum():.0%}" in text
    lon, lat = re.search(r"largest low-Q zone.*? around ([\d.]+)°E ([\d.]+)°N", text).groups()
    assert gansu.query([float(lon)], [float(lat)])["zone"].item() == "low"
    assert all(note in text for note in gansu.summary["notes"])


def test_a_uniform_map_claims_no_structure():
    text = " ".join(said_in(build_report(uniform(), ()).findings))
    assert "one zone" in text
    assert "no high/low boundary zone" in text
    assert "largest" not in text


@pytest.mark.parametrize("key", ["rays", "q", "coverage", "uncertainty", "checkerboard"])
def test_a_section_with_no_data_says_so_in_a_line(key):
    (line,) = section_of(bundled("gansu-published", "zh"), key).blocks
    assert re.fullmatch(r"[^。]+。", line.text)


def test_rejected_rows_are_counted_by_reason():
    (table,) = section_of(crowded(), "rejected").blocks
    counts = {row[1]: int(row[2].replace(",", "")) for row in table.rows}
    assert counts == crowded().tables["rejected"]["reason"].value_counts().to_dict()


@pytest.mark.parametrize("name", MAPS)
def test_printed_text_keeps_to_the_margins_and_off_other_text(name):
    report = build_report(MAPS[name](), ())
    pages = printed(report)
    whole = "".join(text_of(page) for page in pages)
    assert not re.search(r"\b(nan|None|inf)\b|<NA>", whole)
    assert squeezed(report.findings.blocks[0].items[0]) in squeezed(whole)
    assert_tidy(pages)


def test_a_chinese_report_has_no_english_sentence():
    report = build_report(bundled("yunnan", "zh"), ["zones", *FIGURES])
    parts = [one for one in (report.findings, *report.sections) if one.key != "sources"]
    texts = [text for part in parts for text in (part.title, *said_in(part))]
    blocks = [block for part in parts for block in part.blocks]
    texts += [block.caption for block in blocks if isinstance(block, Plate | Listing)]
    assert [text for text in texts if not re.search("[\u4e00-\u9fff]", text)] == []


def test_names_stay_text_in_the_page_and_in_the_print():
    report = build_report(crowded(), ())
    page = lxml.html.fromstring(report_html(report, {}, ""))
    assert page.xpath("//script | //h1/*") == []
    assert page.xpath("//h1")[0].text.strip() == LONG_TITLE.strip()
    in_print = squeezed("".join(text_of(one) for one in printed(report)))
    for name in AWKWARD_NAMES[:4]:
        assert name in page.text_content()
        assert squeezed(name) in in_print


def test_a_long_table_runs_over_pages_under_its_header():
    rows = [(f"row{one}x", "断裂 word " * (one % 30)) for one in range(150)]
    table = Listing("All", ["Name", "Remark"], [False, False], rows)
    report = Report("en", "T", "S", [("1", "a"), ("2", "b")], Section("a", "A", [table]), [], "")
    pages = [text_of(page) for page in printed(report)]
    assert len(pages) > 3
    assert all("Remark" in page for page in pages if "row" in page)
    assert re.findall(r"row(\d+)x", "".join(pages)) == [str(one) for one in range(150)]
    assert "".join(pages).count("word") == sum(one % 30 for one in range(150))


def test_a_notebook_shows_the_map_and_the_findings_as_text():
    html = crowded()._repr_html_()
    view = lxml.html.fromstring(html)
    assert view.xpath("//img/@src")[0].startswith("data:image/")
    assert view.xpath("//script | //b") == []
    assert crowded().summary["boundary_test"]["sentence"] in unescape(html)


def test_an_english_report_on_a_bundled_region_needs_no_chinese_font():
    report = build_report(bundled("yunnan"), ())
    assert not re.search("[\u4e00-\u9fff]", report_html(report, {}, ""))
