"""The settings of ``qmap magnitude``."""

from itertools import pairwise
from typing import Any, Literal, Self, TypeAlias

from pydantic import field_validator, model_validator

from qmap.core.settings import Language, Numbers, Words, checked_range, setting
from qmap.read.options import ReadSettings

Unit: TypeAlias = Literal["mm", "nm", "um", "m"]


class MagnitudeSettings(ReadSettings):
    """How station magnitudes are found, and which of them count."""

    method: Literal["reported", "iaspei", "table", "fit"] | None = setting(
        None,
        "where station ML comes from: the input, the IASPEI formula, a calibration table, or a "
        "distance curve fitted with the station terms; by default the first of table, reported "
        "and fit that the input allows",
    )
    amplitude_unit: Unit | None = setting(
        None,
        "unit of the zero-to-peak amplitudes: mm on a Wood-Anderson record, or nm, um or m of "
        "ground displacement; by default a bulletin's own, else mm",
    )
    calibration: Any = setting(
        None, "table of distance in km against the term added to log10 amplitude", metavar="F"
    )
    calibration_column: str | None = setting(
        None, "the curve to use, if the calibration table has several", metavar="HEADER"
    )
    calibration_unit: Unit | None = setting(
        None, "unit of amplitude that the calibration table expects; by default the input's"
    )
    nodes_km: Numbers = setting(
        (),
        "hypocentral distances of the fitted curve's nodes; by default chosen from the data",
        metavar="KM,KM,...",
    )
    anchor_km: float = setting(
        100.0, "distance at which the fitted curve equals the IASPEI formula", metavar="KM", gt=0
    )
    regions: Any = setting(
        None,
        "source regions: a vector file, a project file or a bundled region",
        metavar="F",
    )
    stations: Any = setting(None, "station list that gives the stations' positions", metavar="F")
    map: Any = setting(None, "saved Q map, to compare each bias with its paths' Q", metavar="DIR")
    networks: Words = setting(
        (), "use the stations of these networks only, in the network mean too", metavar="CODE,..."
    )
    magnitude_range: Numbers | None = setting(
        None, "use events whose network mean lies in this range", metavar=("LOW", "HIGH")
    )
    min_hypocentral_km: float | None = setting(
        None,
        "use readings from this hypocentral distance on",
        metavar="KM",
        formerly="min_distance_km",
        ge=0,
    )
    max_hypocentral_km: float | None = setting(
        None,
        "use readings up to this hypocentral distance",
        metavar="KM",
        formerly="max_distance_km",
        gt=0,
    )
    min_stations: int | None = setting(
        None,
        "stations that an event needs; by default 5, or 3 if 5 would lose half of the readings, "
        "or 2 for method fit, which needs no network mean",
        metavar="N",
        ge=2,
    )
    min_readings: int = setting(
        5, "readings that a correction needs; with fewer it stays blank", metavar="N", ge=1
    )
    distance_tolerance_km: float = setting(
        10.0, "how far a stated distance may differ from the coordinates'", metavar="KM", gt=0
    )
    figures: bool = setting(True, "draw the figures")
    language: Language = setting("en", "language of the figures")

    _check_magnitudes = field_validator("magnitude_range")(checked_range)

    @field_validator("nodes_km")
    @classmethod
    def _check_nodes(cls, nodes: tuple[float, ...]) -> tuple[float, ...]:
        rising = all(near < far for near, far in pairwise(nodes))
        if nodes and not (2 <= len(nodes) <= 500 and nodes[0] >= 0 and rising):
            raise ValueError("give 2 to 500 distances in rising order")
        return nodes

    @model_validator(mode="after")
    def _check_method(self) -> Self:
        tabled = self.calibration is not None
        if self.method is not None and (self.method == "table") != tabled:
            raise ValueError("method table and a calibration go together")
        if not tabled and (self.calibration_column or self.calibration_unit):
            raise ValueError("calibration_column and calibration_unit need a calibration")
        if self.nodes_km and (tabled or self.method not in (None, "fit")):
            raise ValueError("nodes_km belongs to method fit")
        return self
