"""``magnitude_bias``: from a bulletin or a table to station corrections."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from qmap.fitting.amplitudes.provenance import paths_among
from qmap.magnitude.bias import measure_bias, restate_bias
from qmap.magnitude.result import BiasRecord
from qmap.magnitude.settings import MagnitudeSettings
from qmap.read.bulletins.bias_table import read_bias_table
from qmap.read.bulletins.readings import read_readings


class MagnitudeBias(BiasRecord):
    """Station biases and corrections. Each table is saved as the CSV file of its name.

    A published table of biases has no readings behind it, so it gives only the first two.
    """

    def save(self, folder: str | Path) -> None:
        """Write the tables and figures, replacing an earlier result all or nothing."""
        from qmap.export.magnitude import save_magnitude

        save_magnitude(self, Path(folder))


def magnitude_bias(source: Any, **settings: Any) -> MagnitudeBias:
    """Find how far each station's ML lies from the network mean, and the corrections.

    ``source`` is a CSF or QuakeML bulletin, a table of amplitudes or station magnitudes (files
    or a DataFrame), or a published table of biases such as ``"yunnan"``. The keywords are the
    flags of ``qmap magnitude``, with underscores.
    """
    options = MagnitudeSettings.checked(settings)
    regions = None
    if options.regions is not None:
        from qmap.project.regions import open_regions

        regions = open_regions(options.regions, options)
    if (published := read_bias_table(source, options)) is not None:
        found = restate_bias(published, options)
    else:
        found = measure_bias(read_readings(source, options), options, regions, _map(options.map))
    inputs = paths_among(source, options.regions, options.stations, options.calibration)
    return MagnitudeBias(**vars(replace(found, regions=regions, input_paths=inputs)))


def _map(source: Any) -> Any:
    if not isinstance(source, str | Path):
        return source
    from qmap.api.maps import open_map

    return open_map(source)
