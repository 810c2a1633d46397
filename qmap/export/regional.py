"""The folder that ``qmap regional`` writes."""

from pathlib import Path

from qmap.core.version import SUMMARY_FILE
from qmap.regional.result import RegionalRecord
from qmap.write.atomic import replace_folder
from qmap.write.csv import write_csv
from qmap.write.geojson import write_geojson
from qmap.write.summary import write_json

_TABLES = ("laws", "bands", "sites", "sources", "paths", "spreading", "rejected")


def save_regional(fit: RegionalRecord, folder: Path) -> None:
    """Write the tables, the polygons with their laws, the summary and perhaps the figures."""
    with replace_folder(folder, fit.input_paths, command="regional") as staging:
        for name in _TABLES:
            write_csv(getattr(fit, name), staging / f"{name}.csv")
        write_geojson(fit.regions, staging / "regions.geojson")
        write_json(fit.summary, staging / SUMMARY_FILE)
        if fit.summary["settings"]["figures"]:
            from qmap.export.figures import write_figures
            from qmap.plot.regional.figures import FIGURES

            write_figures(FIGURES, fit, fit.summary["language"], staging / "figures")
