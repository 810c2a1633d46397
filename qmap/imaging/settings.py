"""The settings of the imaging."""

from typing import Literal

from pydantic import field_validator

from qmap.core.settings import Numbers, Words, checked_range, setting
from qmap.fitting.amplitudes.settings import AmplitudeSettings


class ImagingSettings(AmplitudeSettings):
    """Which paths are used, and how they become a field of Q."""

    frequency: float | None = setting(
        None,
        "frequency to map: picks a band of a table, or evaluates laws (default: the only band, "
        "or Q0 at 1 Hz)",
        metavar="HZ",
        gt=0,
        le=1e6,
    )
    phase: Words = setting((), "phases to use, where a table holds several", metavar="P")
    measured_by: Words = setting(
        (), "values of the column method to use, where a table holds several", metavar="METHOD"
    )
    lapse_range: Numbers | None = setting(
        None, "use coda values with these lapse times only, in s", metavar=("LOW", "HIGH")
    )
    exclude_flags: Words = setting((), "leave out paths with these flags", metavar="FLAG,...")
    min_paths: int = setting(10, "fewest paths to make a map from", metavar="N", ge=2)
    method: Literal["inversion", "backprojection"] = setting(
        "inversion", "regularised inversion, or the plain mean of 1/Q over the paths in a cell"
    )
    kernel: Literal["ray", "coda"] | None = setting(
        None, "whether a value samples its ray or an ellipse (default: coda for the phase coda)"
    )
    extent: Numbers | None = setting(
        None,
        "edges of the grid in degrees; paths that leave it are left out (default: around all)",
        metavar=("WEST", "EAST", "SOUTH", "NORTH"),
    )
    cell: float | None = setting(
        None,
        "side of a cell (default: as fine as the paths fill)",
        metavar="DEGREES",
        ge=1e-4,
        le=20,
    )
    smoothing_km: float | None = setting(
        None,
        "size of the features that smoothing suppresses (default: by cross-validation)",
        metavar="KM",
        ge=0.001,
        le=1e5,
    )
    sharp_edges: bool = setting(
        True, "let the smoothing give way at steps in Q, where held-out events bear that out"
    )
    station_terms: bool | None = setting(
        None, "solve for attenuation under each station (default: for t* and amplitudes)"
    )
    checkerboard_km: float | None = setting(
        None,
        "side of a square in the checkerboard test (default: from the resolution)",
        metavar="KM",
        gt=0,
    )
    seed: int = setting(0, "seed of the random draws behind the uncertainty", metavar="N", ge=0)

    @field_validator("extent")
    @classmethod
    def _check_extent(cls, extent: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if extent is None:
            return None
        if len(extent) != 4 or not -90 <= extent[2] < extent[3] <= 90 or extent[0] == extent[1]:
            raise ValueError("give west, east, south and north, in that order")
        west, east, south, north = extent
        return west, east + 360 * (east < west), south, north

    @field_validator("lapse_range")
    @classmethod
    def _check_lapses(cls, limits: tuple[float, ...] | None) -> tuple[float, ...] | None:
        return checked_range(limits)
