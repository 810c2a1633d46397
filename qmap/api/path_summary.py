"""``summarise_paths``: the analyses of a measurement, for any path table."""

import os
from pathlib import Path
from typing import Any

from qmap.api.arguments import as_input, given, shows_keywords
from qmap.api.measurements import Measurements, check_plots
from qmap.export.measurements import save_measurements
from qmap.measure.analyses.path_summary import prepare_paths
from qmap.measure.analyses.paths import analyse_paths
from qmap.measure.run.destination import open_destination
from qmap.measure.settings import PathSummarySettings
from qmap.measure.summary import summarise
from qmap.read.band_values import read_paths_or_bands


@shows_keywords(PathSummarySettings)
def summarise_paths(
    table: Any,
    *,
    output: str | Path | None = None,
    settings: PathSummarySettings | None = None,
    **keywords: Any,
) -> Measurements:
    """Give the laws, source factor, sampling depth, time series and repeatability of a table.

    ``table`` is a file, a DataFrame, a :class:`Table` or :class:`Measurements`. Each analysis is
    given if it has the columns for it. With ``output``, a CSV file, the result is also saved.
    """
    checked = PathSummarySettings(**given(PathSummarySettings, settings, keywords))
    read, notes = prepare_paths(read_paths_or_bands(as_input(table), checked), checked)
    rows = read.rows
    tables = analyse_paths(rows, checked)
    summary = summarise("summary", rows, read.rejected, tables, checked, notes)
    summary["notes"] = [*read.notes, *notes]
    inputs = (str(Path(table).absolute()),) if isinstance(table, str | os.PathLike) else ()
    result = Measurements(rows, read.rejected, tables, summary, inputs)
    check_plots(checked, output)
    with open_destination(output):
        if output is not None:
            save_measurements(result, Path(output), [] if checked.plots else None)
    return result
