"""Settings of the coda measurement. A preset only supplies defaults: any of them can be changed."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from qmap.core.settings import Numbers, setting
from qmap.measure.settings import Frequencies, MeasureSettings

#: How each preset differs from the defaults, which are Yao'an's.
PRESETS: dict[str, dict[str, Any]] = {
    "yaoan": {},
    "zhejiang": {
        "frequencies": tuple(range(4, 19)),
        "filter": "butterworth",
        "envelope": "peak",
        "smoothing": "1T",
        "step": "1T",
        # The paper leaves the noise in, which raises Q by a tenth if the window ends in it.
        "subtract_noise": True,
        "window": 80,
        "max_lapse": None,
        "min_snr": math.sqrt(2),
        "mean_of_components": True,
    },
    "seisan": {
        "frequencies": (1, 2, 4, 8, 16),
        "filter": "butterworth",
        "passband": (0.5, 2),
        "smoothing": "5T",
        "step": "1T",
        "subtract_noise": False,
        "overhang": True,
        "spreading": 0.5,
        "window": 30,
        "fixed_window": True,
        "max_lapse": None,
        "s_time_ratio": 1.78,
        "min_snr": 3,
        "min_correlation": 0.5,
        "max_error": None,
    },
}
_LONGEST_S = 3600


def _time_or_multiple(unit: str) -> Callable[[Any], str]:
    def check(value: Any) -> str:
        text = str(value).strip().lower()
        suffix = unit if text.endswith(unit.lower()) else ""
        try:
            number = float(text.removesuffix(suffix.lower() or "s"))
        except ValueError:
            number = math.nan
        if not 0 < number <= _LONGEST_S:
            raise ValueError(f"give seconds, such as 30, or a multiple, such as 2{unit}")
        return f"{number:g}{suffix}"

    return check


def seconds(text: str, unit_s: float) -> float:
    """Give a time that is written in seconds or as a multiple of some unit.

    >>> seconds("30", 8.0), seconds("2ts", 8.0), seconds("5T", 0.25)
    (30.0, 16.0, 1.25)
    """
    number = text.rstrip("tsT")
    return float(number) * (1 if number == text else unit_s)


class CodaSettings(MeasureSettings):
    """Coda Q. The defaults shown are those of the ``yaoan`` preset, but for ``far_window``."""

    preset: Literal["yaoan", "zhejiang", "seisan"] = setting(
        "yaoan", "published recipe that supplies the defaults of the settings below"
    )
    model: Literal["aki", "sato"] = setting(
        "aki", "single backscattering, or single isotropic scattering, which allows an early start"
    )
    spreading: float = setting(1.0, "exponent u of the spreading t^-u in Aki's model", ge=0, le=3)
    frequencies: Frequencies = setting(
        (1.0, 1.5, 2.5, 4.0, 5.5, 8.0, 10.0, 12.0, 18.0),
        "centre frequencies in Hz",
        metavar="HZ,...",
    )
    filter: Literal["gaussian", "butterworth", "chebyshev"] = setting("gaussian", "band-pass")
    alpha: float = setting(40.0, "sharpness of the Gaussian filter", ge=1, le=1000)
    passband: Numbers = setting(
        (2 / 3, 4 / 3),
        "edges of the other two filters, as multiples of the centre frequency",
        metavar="LOW,HIGH",
    )
    corners: int = setting(
        4, "their order, which is half their poles; they run both ways", metavar="N", ge=1, le=16
    )
    ripple_db: float = setting(0.5, "pass-band ripple of the Chebyshev I filter", gt=0, le=6)
    envelope: Literal["rms", "peak", "hilbert"] = setting("rms", "how amplitude is taken")
    smoothing: Annotated[str, BeforeValidator(_time_or_multiple("T"), float | str)] = setting(
        "2", "span of each envelope point, in seconds or periods", metavar="2|5T"
    )
    step: Annotated[str, BeforeValidator(_time_or_multiple("T"), float | str)] = setting(
        "1", "spacing of envelope points, in seconds or periods", metavar="1|1T"
    )
    overhang: bool = setting(
        False, "use every envelope point whose span starts in the window, even if it ends after it"
    )
    subtract_noise: bool = setting(True, "take the noise power off the envelope")
    lapse: Annotated[str, BeforeValidator(_time_or_multiple("ts"), float | str)] = setting(
        "2ts", "start of the window after the origin, in seconds or S times", metavar="30|2ts"
    )
    window: float | None = setting(
        None, "greatest window length in seconds", metavar="SECONDS", gt=0, le=_LONGEST_S
    )
    max_lapse: float | None = setting(
        70.0,
        "latest end of the window after the origin; none if only a window length is given",
        metavar="SECONDS",
        gt=0,
        le=_LONGEST_S,
    )
    far_window: float | None = setting(
        30.0,
        "length in seconds to which a distant record's window may run past max_lapse; "
        "none if a preset, max_lapse or a lapse in seconds is given",
        metavar="SECONDS",
        gt=0,
        le=_LONGEST_S,
    )
    min_window: float = setting(10.0, "shortest window in seconds", metavar="SECONDS", ge=1)
    fixed_window: bool = setting(
        False, "reject a coda that sinks into noise, instead of ending the window there"
    )
    s_time_ratio: float | None = setting(
        None, "take the S time as this multiple of the picked P time, even if S is picked", gt=1
    )
    min_snr: float = setting(2.0, "least ratio of amplitude to noise at the window's end", ge=0)
    min_correlation: float = setting(0.0, "least correlation of the fit", ge=0, le=1)
    max_error: float | None = setting(
        0.5, "greatest error of a decay rate, as a share of its band's mean decay rate", gt=0
    )
    burst_ratio: float = setting(
        3.0, "a rise of the envelope by this factor is taken for a second event", gt=1
    )
    mean_of_components: bool = setting(
        False, "give one row a station, from the mean decay of its components"
    )

    @model_validator(mode="before")
    @classmethod
    def _defaults_of_preset(cls, given: dict[str, Any]) -> dict[str, Any]:
        open_ended = {"max_lapse": None} if given.get("window") else {}
        fixed_start = not str(given.get("lapse", "ts")).strip().lower().endswith("ts")
        if fixed_start or given.keys() & {"preset", "max_lapse"}:
            open_ended["far_window"] = None
        return PRESETS.get(str(given.get("preset")), {}) | open_ended | given

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if len(self.passband) != 2 or not 0 < self.passband[0] < 1 < self.passband[1]:
            raise ValueError("passband takes a multiple below 1 and one above, such as 0.5,2")
        idle = "passband" if self.filter == "gaussian" else "alpha"
        default = type(self).model_fields[idle].default
        if getattr(self, idle) not in (default, PRESETS[self.preset].get(idle)):
            raise ValueError(f"{idle} does not apply to the {self.filter} filter; set filter too")
        if self.window is None and self.max_lapse is None:
            raise ValueError("give window or max_lapse")
        if self.lapse.endswith("ts") and seconds(self.lapse, 1) <= 1:
            raise ValueError("lapse must be later than the S wave, 1ts")
        latest = math.inf if self.far_window else self.max_lapse or math.inf
        if seconds(self.lapse, 0) + self.shortest_window > latest:
            raise ValueError(
                f"lapse leaves no window before max_lapse, {self.max_lapse:g} s; give a window"
            )
        if self.model == "sato" and "spreading" in self.model_fields_set:
            preset = PRESETS[self.preset].get("spreading", 1)
            if self.spreading not in (preset, 1):
                raise ValueError("Sato's model has its own spreading")
        return self

    @property
    def overhang_s(self) -> float:
        """How far past the window's end the lowest band reaches."""
        return seconds(self.smoothing, 1 / self.frequencies[0]) * self.overhang

    @property
    def shortest_window(self) -> float:
        """The least length that a window may be cut to."""
        return min(self.min_window, self.window or math.inf)
