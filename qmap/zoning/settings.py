"""The settings of the zoning."""

from typing import Any, Self

from pydantic import field_validator, model_validator

from qmap.core.settings import Names, Numbers, Settings, Sources, setting
from qmap.imaging.settings import ImagingSettings


class Law(Settings):
    """A published law Q0 f^eta, for the polygon of this name or the one that holds ``at``."""

    name: str = setting(..., "the polygon's name")
    name_zh: str = setting("", "its name in Chinese")
    at: tuple[float, float] | None = setting(None, "longitude and latitude of a point inside it")
    q0: float = setting(..., "Q at 1 Hz", gt=0)
    eta: float = setting(0.0, "the exponent of frequency", ge=-2, le=3)
    q0_error: float | None = setting(None, "standard error of q0", gt=0)
    eta_error: float | None = setting(None, "standard error of eta", ge=0)
    min_hz: float | None = setting(None, "lowest frequency that the law was fitted to", gt=0)
    max_hz: float | None = setting(None, "highest frequency that the law was fitted to", gt=0)


class ZoningSettings(Settings):
    """Polygons, classes and boundary zones."""

    regions: Any = setting(
        None, "polygons that each get one Q: a vector file or a bundled region", metavar="FILE"
    )
    outline: Sources = setting(
        (),
        "area to clip the map to, or to cut into polygons: a vector file or a Chinese province",
        metavar="AREA",
        flag="repeat",
    )
    cut: Names = setting(
        (), "name of a fault along which to cut the outline", metavar="FAULT", flag="repeat"
    )
    laws: tuple[Law, ...] = setting((), "published laws, one for each polygon", flag="none")
    thresholds: Numbers | None = setting(
        None,
        "low Q is up to LOW, high Q from HIGH on (default: natural breaks of the map)",
        metavar=("LOW", "HIGH"),
    )
    min_zone_km2: float | None = setting(
        None,
        "smaller patches join their surroundings (default: 3 cells, or 0.1% of the map)",
        metavar="KM2",
        ge=0,
    )
    boundary_gap_km: float | None = setting(
        None,
        "high and low zones this close make a boundary zone (default: from size and resolution)",
        metavar="KM",
        gt=0,
        le=5000,
    )
    boundary_margin_km: float | None = setting(
        None,
        "how far a boundary zone reaches into both sides (default: a quarter of the gap)",
        metavar="KM",
        gt=0,
        le=2000,
    )

    @field_validator("thresholds")
    @classmethod
    def _check_thresholds(cls, limits: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if limits is not None and (len(limits) != 2 or not 0 < limits[0] < limits[1]):
            raise ValueError("give two values of Q above zero, the lower first")
        return limits

    @model_validator(mode="after")
    def _check_polygons(self) -> Self:
        if self.regions is not None and self.outline:
            raise ValueError("give the setting regions or outline, not both")
        if self.cut and not self.outline:
            raise ValueError("the setting cut needs an outline to cut")
        return self


class FieldSettings(ZoningSettings, ImagingSettings):
    """All that decides a field of Q and its zones."""
