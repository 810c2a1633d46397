"""What a measurement gives back."""

from pathlib import Path

import pandas as pd

from qmap.core.errors import InputError
from qmap.export.measurements import save_measurements
from qmap.measure.result import MeasurementRecord
from qmap.measure.settings import SummarySettings


class Measurements(MeasurementRecord):
    """A table for ``build_map`` or the regional fit, with all that goes beside it.

    ``rejected`` has a reason for everything left out, ``tables`` holds the analyses by name, and
    ``summary`` the settings and counts.
    """

    def save(self, path: str | Path) -> None:
        """Write the table as CSV, and the rest beside it as ``STEM.NAME.csv``."""
        save_measurements(self, Path(path))

    def _as_input(self) -> pd.DataFrame:
        return self.table


def check_plots(settings: SummarySettings, output: str | Path | None) -> None:
    """Refuse, before any work, plots that could not be drawn or saved."""
    if settings.plots:
        from qmap.plot.fonts import require_font

        if output is None:
            raise InputError("plots are saved beside the output, so give output too.")
        require_font(settings.language)
