"""The settings of ``qmap regional``."""

from typing import Any

from qmap.core.settings import Language, setting
from qmap.fitting.amplitudes.settings import AmplitudeSettings
from qmap.read.options import ReadSettings


class RegionalSettings(ReadSettings, AmplitudeSettings):
    """How regional Q laws, sites and sources are fitted to amplitudes."""

    regions: Any = setting(
        None,
        "polygons that each get a law: a vector file, a project file or a bundled region",
        metavar="F",
    )
    stations: Any = setting(
        None, "station list that places the stations of a bulletin", metavar="F"
    )
    phase: str | None = setting(
        None, "the phase to use, or several to fit as one, such as Sg,Sn", metavar="NAME"
    )
    search_spreading: bool = setting(
        False, "find the hinges and exponents from the data, by differential evolution"
    )
    resamples: int = setting(
        200, "draws of events behind the intervals", metavar="N", ge=20, le=100_000
    )
    seed: int = setting(0, "seed of the random draws", metavar="N", ge=0)
    figures: bool = setting(True, "draw the figures")
    published_laws: bool = setting(True, "draw the published laws of China beside the fitted ones")
    language: Language = setting("en", "language of the figures")
