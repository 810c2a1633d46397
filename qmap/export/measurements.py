"""Saving measurements: one CSV file, with its side files beside it under the same stem."""

import io
import json
import shutil
from contextlib import ExitStack, suppress
from pathlib import Path

import pandas as pd

from qmap.measure.result import MeasurementRecord
from qmap.measure.run.destination import FAILED, SIDE_TABLES, at_risk, beside
from qmap.write.atomic import replace_file, replace_folder
from qmap.write.csv import write_csv
from qmap.write.summary import write_json

_SLICE_ROWS = 4000


def save_measurements(
    result: MeasurementRecord, path: Path, pictures: list[Path] | None = None
) -> None:
    """Write all files, and only then put them in place. With ``pictures``, also the plots."""
    inputs = at_risk(path, result.input_paths)
    tables = {"rejected": result.rejected, **result.tables}
    stale = _earlier_tables(path) - tables.keys()
    with ExitStack() as stack:
        _write_in_slices(result.table, stack.enter_context(replace_file(path, inputs)))
        for name, table in tables.items():
            _write_in_slices(
                table, stack.enter_context(replace_file(beside(path, f"{name}.csv"), inputs))
            )
        summary = stack.enter_context(replace_file(beside(path, "summary.json"), inputs))
        write_json(result.summary, summary)
        if pictures is not None:
            folder = stack.enter_context(replace_folder(beside(path, "plots"), inputs, "measure"))
            _write_plots(result, pictures, folder)
    for name in stale:
        old = beside(path, f"{name}.csv")
        if old.resolve() not in {Path(one).resolve() for one in inputs}:
            old.unlink(missing_ok=True)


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
