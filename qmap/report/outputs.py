"""The files of a map folder that are for people."""

import logging
import shutil
from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from qmap.plot.maps.scene import Scene
from qmap.plot.maps.zone_map import scene_of, zone_sheet
from qmap.plot.style import figure_style, save_figure

if TYPE_CHECKING:
    from qmap.project.record import MapRecord

log = logging.getLogger(__name__)


def _write_report(scene: Scene, zone_map: Figure, folder: Path) -> None:
    # Imported here: a run that skips the report does not pay for these.
    from qmap.plot.figures import FIGURES
    from qmap.report.content import build_report
    from qmap.report.page import WebImage, report_html
    from qmap.report.pdf.printing import PrintImage, report_pdf
    from qmap.report.webmap.page import web_map_html

    log.info("Drawing the report")
    (folder / "figures").mkdir(exist_ok=True)
    for_web, for_print = {}, {}
    for name, draw in {"zones": lambda _: zone_map, **FIGURES}.items():
        if (figure := draw(scene)) is not None:
            picture = save_figure(figure, folder / "figures" / name)
            for_web[name], for_print[name] = WebImage.of(picture), PrintImage.of(picture)
    shutil.copyfile(folder / "figures" / "zones.png", folder / "map.png")
    report = build_report(scene.qmap, for_web)
    page = report_html(report, for_web, web_map_html(scene.qmap, scene.say))
    (folder / "report.html").write_text(page, encoding="utf-8", newline="\n")
    (folder / "report.pdf").write_bytes(report_pdf(report, for_print))


def write_pictures(qmap: "MapRecord", folder: Path, report: bool) -> None:
    """Write ``map.png``; with ``report``, also ``report.html``, ``report.pdf`` and ``figures/``."""
    scene = scene_of(qmap)
    with figure_style(scene.say.language):
        zone_map, _ = zone_sheet(scene)
        if report:
            _write_report(scene, zone_map, folder)
        else:
            save_figure(zone_map, folder / "map", formats=["png"])
