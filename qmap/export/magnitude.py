"""The folder that ``qmap magnitude`` writes."""

from pathlib import Path

from qmap.core.version import SUMMARY_FILE
from qmap.magnitude.result import BiasRecord
from qmap.write.atomic import replace_folder
from qmap.write.csv import write_csv
from qmap.write.summary import write_json

_TABLES = ("stations", "bias", "events", "readings", "scatter", "curve", "rejected")


def save_magnitude(result: BiasRecord, folder: Path) -> None:
    """Write the tables that the result has, its summary and perhaps its figures."""
    with replace_folder(folder, result.input_paths, command="magnitude") as staging:
        for name in _TABLES:
            if (table := getattr(result, name)) is not None:
                reals = table.select_dtypes("float").columns.drop("amplitude_nm", errors="ignore")
                write_csv(table.round(dict.fromkeys(reals, 5)), staging / f"{name}.csv")
        write_json(result.summary, staging / SUMMARY_FILE)
        if result.summary["settings"]["figures"]:
            from qmap.export.figures import write_figures
            from qmap.plot.magnitude.figures import FIGURES

            write_figures(FIGURES, result, result.summary["language"], staging / "figures")
