"""``fit_regional``: from a table of amplitudes to regional Q laws."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from qmap.fitting.amplitudes.provenance import paths_among
from qmap.read.bulletins.readings import read_readings
from qmap.regional.fit import fit_amplitudes
from qmap.regional.result import RegionalRecord
from qmap.regional.settings import RegionalSettings


class RegionalFit(RegionalRecord):
    """Q laws, sites, sources and paths. Each table is saved as the CSV file of its name."""

    def save(self, folder: str | Path) -> None:
        """Write the tables, polygons and figures, replacing an earlier result all or nothing."""
        from qmap.export.regional import save_regional

        save_regional(self, Path(folder))


def fit_regional(source: Any, **settings: Any) -> RegionalFit:
    """Fit source, path and site to amplitudes, for all the data or for each of ``regions``.

    ``source`` is an amplitude table (a file, a pattern, a list of files or a DataFrame) or a
    bulletin. The keywords are the flags of ``qmap regional``, with underscores.
    """
    options = RegionalSettings.checked(settings)
    regions = None
    if options.regions is not None:
        from qmap.project.regions import open_regions

        regions = open_regions(options.regions, options)
    found = fit_amplitudes(read_readings(source, options), regions, options)
    inputs = paths_among(source, options.regions, options.stations)
    return RegionalFit(**vars(replace(found, input_paths=inputs)))
