"""The manual works as written."""

import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path
from subprocess import check_output

import pytest
import shapely

import qmap
from docs.examples import DOCS, QGIS_PYTHON, blocks, run_command, run_in_qgis, run_page
from qmap.core.language import Translator
from qmap.imaging import kernels
from qmap.report.method import method_paragraphs

ROOT = DOCS.parent
PAGES = sorted([*ROOT.glob("*.md"), ROOT / "data" / "README.md", *DOCS.rglob("*.md")])
NUMBER = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)?")


def text_of(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def is_like(shown, printed):
    """Say whether two lines have the same words, and numbers within 10% or the last digit."""
    if NUMBER.sub("#", shown).split() != NUMBER.sub("#", printed).split():
        return False
    return all(
        float(real) == pytest.approx(float(one), 0.1, 10 ** -len(one.partition(".")[2]))
        for one, real in zip(NUMBER.findall(shown), NUMBER.findall(printed), strict=True)
    )


@pytest.fixture(scope="session")
def command(tmp_path_factory):
    """Run commands. One given in an empty folder depends on nothing, so its result is reused."""
    kept = {}

    def run_once(words):
        if any(Path().iterdir()):
            return run_command(words)
        if (line := shlex.join(words)) not in kept:
            printed, folder = run_command(words), tmp_path_factory.mktemp("kept")
            kept[line] = printed, shutil.copytree(".", folder, dirs_exist_ok=True)
        printed, folder = kept[line]
        shutil.copytree(folder, ".", dirs_exist_ok=True)
        return printed

    return run_once


@pytest.mark.parametrize(
    "page",
    [one for one in PAGES if blocks(one, "sh", "python") and one.stem != "kernel"],
    ids=name_of,
)
def test_the_examples_run_and_print_what_is_shown(page, command, tmp_path, monkeypatch):
    needs_qgis = blocks(page, "py")
    if needs_qgis and (
        not shutil.which(QGIS_PYTHON) or run_in_qgis("-c", "import qgis").returncode
    ):
        pytest.skip("no QGIS; install python3-qgis and qgis-providers, or set QMAP_QGIS_PYTHON")
    monkeypatch.chdir(tmp_path)
    for shown, printed in run_page(page, command):
        for line in shown.splitlines():
            assert any(is_like(line, one) for one in printed.splitlines()), f"{line}\n\n{printed}"


def test_a_new_kernel_takes_one_new_file(tmp_path):
    """Follow the page in a copy of the package."""
    (_, source), (_, line) = blocks(DOCS / "kernel.md", "python", "sh")
    package = shutil.copytree(ROOT / "qmap", tmp_path / "qmap")
    for name in ("data", "regions"):
        shutil.copytree(ROOT / name, tmp_path / name)
    (package / "imaging" / "kernels" / "middle.py").write_text(source, encoding="utf-8")
    check_output([sys.executable, "-m", *shlex.split(line)], cwd=tmp_path)
    assert "middle" not in kernels.kernel_names()

    made = qmap.open_map(tmp_path / "out" / "middle")
    method = method_paragraphs(made.summary, Translator())[0]
    assert "the kernel “middle”. A value samples only the middle half of its path." in method
    assert "geodesic" not in method
    rays = made.rays.geometry
    middles = shapely.get_coordinates([ray.interpolate(0.5, normalized=True) for ray in rays])
    assert (made.query(*middles.T)["zone"] != "unmapped").all()
    northern_end = max(shapely.get_coordinates(rays), key=lambda point: point[1])
    assert made.query(*northern_end)["zone"].item() == "unmapped"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_pictures_and_named_scripts_exist(page):
    text = text_of(page)
    links = [page.parent / link for link in re.findall(r'(?:\]\(|src=")(?!http)([^)#"]+)', text)]
    scripts = [ROOT / name for name in re.findall(r"\b(?:tests|benchmarks)/[\w/]+\.py", text)]
    assert [path for path in links + scripts if not path.exists()] == []


def test_the_settings_page_is_current():
    generated = runpy.run_path(str(DOCS / "generate.py"))["settings_page"]()
    assert text_of(DOCS / "settings.md") == generated, "run make stub"


def test_every_public_name_loads_and_is_in_the_reference():
    listed = re.findall(r":: qmap\.(\w+)", text_of(DOCS / "reference.md"))
    assert sorted(listed) == sorted(qmap.__all__[1:])
    assert all(getattr(qmap, name).__doc__ for name in listed)


def test_both_readmes_give_the_same_figures():
    english, chinese = (
        sorted(
            re.findall(r"\d+(?:[.,]\d+)*", re.search(rf"## {heading}\n(.*?)\n## ", text, re.S)[1])
        )
        for heading, text in (
            ("How good it is", text_of(ROOT / "README.md")),
            ("实测表现", text_of(ROOT / "README.zh.md")),
        )
    )
    assert english == chinese


def test_the_citation_names_this_version():
    assert f"\nversion: {qmap.__version__}\n" in text_of(ROOT / "CITATION.cff")


def test_importing_the_package_loads_no_library():
    program = "import sys, qmap; print(*{'numpy', 'pandas', 'matplotlib'} & set(sys.modules))"
    assert not check_output([sys.executable, "-c", program]).strip()
