"""Settings for reading Q from amplitudes: the path model and the selection rules."""

from itertools import pairwise

from pydantic import ValidationInfo, field_validator

from qmap.core.flags import KeptFlags, keep_flags_setting
from qmap.core.settings import Numbers, Settings, checked_range, setting

_USUAL_HINGES = (70.0, 130.0)
_CRUSTAL_P_KM_S = 6.0


class AmplitudeSettings(Settings):
    """What every fit to amplitudes assumes, and which amplitudes it uses."""

    velocity: float = setting(
        3.5,
        "wave speed in km/s, which turns distance into time; left alone, it is 6 for P",
        metavar="KM_S",
        gt=0,
        le=15,
    )
    spreading: Numbers = setting(
        (1.0, 0.0, 0.5),
        "exponent of geometrical spreading in each range of distance; one value is a power law",
        metavar="1,0,0.5",
    )
    hinges: Numbers = setting(
        _USUAL_HINGES,
        "hypocentral distances in km at which the spreading exponent changes",
        metavar="70,130",
        validate_default=True,
    )
    min_hypocentral_km: float | None = setting(
        None,
        "use records from this hypocentral distance on",
        metavar="KM",
        formerly="min_distance_km",
        ge=0,
    )
    max_hypocentral_km: float | None = setting(
        None,
        "use records up to this hypocentral distance",
        metavar="KM",
        formerly="max_distance_km",
        gt=0,
    )
    magnitude_range: Numbers | None = setting(
        None, "use records of events with these magnitudes only", metavar=("LOW", "HIGH")
    )
    max_depth_km: float | None = setting(
        None, "use records of events no deeper than this", metavar="KM", gt=0
    )
    min_snr: float | None = setting(
        None, "use records with at least this ratio of signal to noise", metavar="RATIO", ge=0
    )
    keep_flags: KeptFlags = keep_flags_setting()
    min_stations: int = setting(3, "stations that an event needs in a band", metavar="N", ge=2)
    min_events: int = setting(3, "events that a station needs in a band", metavar="N", ge=1)
    distance_tolerance_km: float = setting(
        10.0, "how far a stated distance may differ from the coordinates'", metavar="KM", gt=0
    )

    @field_validator("spreading")
    @classmethod
    def _check_spreading(cls, exponents: tuple[float, ...]) -> tuple[float, ...]:
        if not exponents or max(abs(one) for one in exponents) > 4:
            raise ValueError("give one or more exponents between -4 and 4")
        return exponents

    @field_validator("hinges")
    @classmethod
    def _check_hinges(cls, hinges: tuple[float, ...], info: ValidationInfo) -> tuple[float, ...]:
        segments = len(info.data.get("spreading", (*hinges, 0)))
        if segments == 1 and hinges == _USUAL_HINGES:
            return ()
        if len(hinges) != segments - 1:
            raise ValueError(f"spreading with {segments} exponent(s) takes {segments - 1} hinge(s)")
        if any(near >= far for near, far in pairwise((0.0, *hinges))):
            raise ValueError("hinges must be above zero and in rising order")
        return hinges

    @field_validator("max_hypocentral_km")
    @classmethod
    def _check_distances(cls, farthest: float | None, info: ValidationInfo) -> float | None:
        if farthest is not None and farthest <= (info.data.get("min_hypocentral_km") or 0):
            raise ValueError("it must be above min_hypocentral_km")
        return farthest

    @field_validator("magnitude_range")
    @classmethod
    def _check_magnitudes(cls, limits: tuple[float, ...] | None) -> tuple[float, ...] | None:
        return checked_range(limits)

    def wave_speed(self, phase: str | None) -> float:
        """Give the setting velocity or, where it is left alone, a crustal speed for the phase."""
        is_p = (phase or "").casefold().startswith("p")
        return (
            _CRUSTAL_P_KM_S if is_p and "velocity" not in self.model_fields_set else self.velocity
        )
