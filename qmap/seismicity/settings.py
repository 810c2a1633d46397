"""Settings of the boundary test, and the magnitude classes that it shares with the map."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import field_validator

from qmap.core.settings import Numbers, Settings, setting


class ClaimSettings(Settings):
    """How earthquakes, faults and rays are compared with the boundary zones."""

    magnitude_classes: Numbers = setting(
        (4.7, 6.0, 7.0),
        "Lower limits of the magnitude classes; smaller earthquakes make one more class",
        metavar="M,M,...",
    )
    destructive_magnitude: float = setting(
        6.0,
        "Smallest magnitude that counts as destructive, for the verdict and for quiet boundaries",
        metavar="M",
        ge=-3,
        le=10,
    )
    decluster: bool = setting(True, "Leave foreshocks and aftershocks out of the boundary test")
    catalog_is_selection: bool = setting(
        False, "Warn that the catalogue lists chosen earthquakes and is not a complete record"
    )
    periods: Numbers = setting(
        (),
        "Years at which a new period of seismicity starts; chosen from the catalogue if not given",
        metavar="YEAR,YEAR,...",
    )
    quiet_distance_km: float = setting(
        25.0, "Least distance from a quiet stretch to a destructive earthquake", metavar="KM", gt=0
    )
    quiet_length_km: float = setting(
        20.0, "Shortest quiet stretch of boundary to list", metavar="KM", gt=0
    )
    fault_corridor_km: float = setting(
        15.0, "How near a fault a ray must keep to run along it", metavar="KM", gt=0, le=200
    )

    @field_validator("magnitude_classes")
    @classmethod
    def _order_magnitudes(cls, limits: tuple[float, ...]) -> tuple[float, ...]:
        if not 1 <= len(limits) <= 10 or not all(-3 <= limit <= 10 for limit in limits):
            raise ValueError("give 1 to 10 magnitudes between -3 and 10")
        return tuple(sorted(set(limits)))

    @field_validator("periods")
    @classmethod
    def _order_years(cls, years: tuple[float, ...]) -> tuple[float, ...]:
        if len(years) > 100 or not all(year == int(year) != 0 for year in years):
            raise ValueError("give at most 100 whole years; a negative one is BC, and none is 0")
        return tuple(sorted(set(years)))


def class_labels(limits: Sequence[float]) -> list[str]:
    """Name the magnitude classes that the limits make, largest first.

    >>> class_labels([4.7, 6, 7])
    ['M ≥ 7', '6 ≤ M < 7', '4.7 ≤ M < 6', 'M < 4.7']
    """
    falling = sorted(limits, reverse=True)
    middle = [f"{lower:g} ≤ M < {upper:g}" for upper, lower in pairwise(falling)]
    return [f"M ≥ {falling[0]:g}", *middle, f"M < {falling[-1]:g}"]


def classify_magnitudes(magnitudes: ArrayLike, limits: Sequence[float]) -> NDArray[np.object_]:
    """Give the label of each magnitude's class; empty where the magnitude is unknown."""
    # Rounding keeps a 4.7 that was stored in single precision in its class.
    values = np.round(np.asarray(magnitudes, dtype=float), 4)
    labels = np.array([*reversed(class_labels(limits)), ""], dtype=object)
    place = np.searchsorted(sorted(limits), values, side="right")
    return labels[np.where(np.isnan(values), -1, place)]
