"""Saving measurements: one CSV file, with its side files beside it under the same stem."""

import io
import json
import shutil
from contextlib import suppress
from pathlib import Path

import pandas as pd

from qmap.measure.result import MeasurementRecord
from qmap.measure.run.destination import FAILED, SIDE_TABLES, at_risk, beside
from qmap.write.atomic import replace_file, replace_files, replace_folder
from qmap.write.csv import write_csv
from qmap.write.summary import write_json

_SLICE_ROWS = 4000


def save_measurements(
    result: MeasurementRecord, path: Path, pictures: list[Path] | None = None
) -> None:
    """Replace the whole of an earlier result, or none of it. With ``pictures``, also the plots."""
    inputs = at_risk(path, result.input_paths)
    sides = {"rejected": result.rejected, **result.tables}
    paths = [path, *(beside(path, f"{name}.csv") for name in sides), beside(path, "summary.json")]
    earlier = [beside(path, f"{name}.csv") for name in sorted(_earlier_tables(path) - sides.keys())]
    stale = [one for one in earlier if one.resolve() not in {Path(i).resolve() for i in inputs}]
    with replace_files(paths, stale, inputs) as ([*staged, summary], put_in_place):
        for table, file in zip([result.table, *sides.values()], staged, strict=True):
            _write_in_slices(table, file)
        write_json(result.summary, summary)
        if pictures is None:
            put_in_place()
            return
        with replace_folder(beside(path, "plots"), inputs, "measure") as folder:
            _write_plots(result, pictures, folder)
            put_in_place()


def save_run(result: MeasurementRecord, path: Path, pictures: list[Path] | None) -> None:
    """Save a run. One that measured nothing keeps its reasons apart from an earlier result."""
    if len(result.table) or not path.exists():
        save_measurements(result, path, pictures)
        beside(path, FAILED).unlink(missing_ok=True)
        return
    with replace_file(beside(path, FAILED), at_risk(path, result.input_paths)) as staged:
        _write_in_slices(result.rejected, staged)


def _write_in_slices(table: pd.DataFrame, path: Path) -> None:
    """Write a few rows at a time: as text, these wide tables would set the run's peak memory."""
    write_csv(table.iloc[:0], header := io.StringIO())
    write_csv(table.iloc[:0], path)
    with path.open("a", encoding="utf-8", errors="backslashreplace", newline="") as file:
        for first in range(0, len(table), _SLICE_ROWS):
            write_csv(table.iloc[first : first + _SLICE_ROWS], text := io.StringIO())
            file.write(text.getvalue().removeprefix(header.getvalue()))


def _earlier_tables(path: Path) -> set[str]:
    with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
        summary = json.loads(beside(path, "summary.json").read_text(encoding="utf-8"))
        return set(summary["tables"]) & set(SIDE_TABLES)
    return set()


def _write_plots(result: MeasurementRecord, pictures: list[Path], folder: Path) -> None:
    from qmap.plot.measure.figures import write_measurement_figures

    write_measurement_figures(result, folder)
    for picture in sorted(pictures):
        name = picture.name.partition("-")[2]  # the journal puts its key first
        (folder / "fits").mkdir(exist_ok=True)
        shutil.copyfile(picture, folder / "fits" / name)
