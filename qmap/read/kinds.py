"""Tell a path table from an amplitude table."""

from collections.abc import Sequence
from typing import Literal

from qmap.read.batches import list_sources
from qmap.read.columns.fields import AMPLITUDES, PATHS
from qmap.read.columns.matching import candidates, choices_for
from qmap.read.options import ReadSettings
from qmap.read.tables.sources import Source, load_cells


def table_kind(
    source: "Source | Sequence[Source]", options: ReadSettings | None = None
) -> Literal["paths", "amplitudes"]:
    """Say what a table holds, from its header.

    Only one with amplitudes, and neither Q nor t*, is an amplitude table. The path reader
    explains what any other lacks.
    """
    cells, options = load_cells(list_sources(source)[0], PATHS, options, preview=True)
    found = {
        name
        for kind in (PATHS, AMPLITUDES)
        for name in candidates(cells.headers, kind, choices_for(kind, options.columns))
    }
    if found & {"amplitude", "station_magnitude"} and not found & {"q", "tstar_s"}:
        return "amplitudes"
    return "paths"
