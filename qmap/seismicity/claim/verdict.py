"""The boundary test proper: every magnitude class, the one headline, and its sensitivity."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import TypeAlias

import numpy as np
import pandas as pd

from qmap.core.arrays import BoolArray, FloatArray
from qmap.seismicity.catalog import Quakes, covered_ground
from qmap.seismicity.claim.concentration import SIGNIFICANCE, BandTest, Concentration
from qmap.seismicity.ground import Ground
from qmap.seismicity.settings import ClaimSettings, class_labels
from qmap.zoning.layout import Layout

Redraw: TypeAlias = Callable[[float, float], Layout]

#: The headline class is widened downward until it holds this many independent earthquakes.
HEADLINE_EARTHQUAKES = 10
BAND_WIDTHS = (0.5, 1.0, 1.5, 2.0)
LIMIT_SPREADS = (0.5, 0.75, 1.0, 1.5)


@dataclass(frozen=True)
class Outcome:
    """A verdict code, with the headline class and the tables behind it."""

    verdict: str
    magnitude_class: str
    headline: Concentration = field(default_factory=Concentration)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)


class Trial:
    """One catalogue against one map."""

    def __init__(
        self, quakes: Quakes, layout: Layout, ground: Ground, settings: ClaimSettings
    ) -> None:
        self._quakes, self._layout, self._settings = quakes, layout, settings
        self._ground = ground
        self._tested = self._covered = covered_ground(quakes, layout, ground)
        self._test = BandTest(layout, ground, self._tested)
        if not self._test.has_contrast:
            # Earthquakes that keep away from every boundary speak against the claim.
            self._tested = ground.mapped
            self._test = BandTest(layout, ground, self._tested)

    def shares(self) -> dict[str, float]:
        """Give the shares of mapped ground that the catalogue covers, and that the test uses."""
        parts = {"covered_share": self._covered, "tested_share": self._tested}
        return {name: float(part[self._ground.mapped].mean()) for name, part in parts.items()}

    def in_catalog_area(self, lon: FloatArray, lat: FloatArray) -> BoolArray:
        """Mark the points whose nearest mapped ground the catalogue covers."""
        return self._covered.flat[self._ground.pixels(lon, lat, self._ground.mapped)]

    def headline(self) -> Outcome:
        """Test the headline class alone."""
        label, members = self._headline_class()
        result = self._test.measure(*self._epicentres(members))
        if result.area_share == 0:
            verdict = "no_boundary"
        elif not self._test.has_contrast:
            verdict = "no_contrast"
        elif np.isnan(result.p_value):
            verdict = "too_few"
        else:
            verdict = judge(result.p_value, result.gain_low)
        return Outcome(verdict, label, result)

    def run(self, redraw: Redraw) -> Outcome:
        """Test every class; if the headline can be tested, do so on redrawn maps too."""
        outcome = self.headline()
        if outcome.verdict in ("no_boundary", "no_contrast"):
            return outcome
        label, members = self._headline_class()
        labels = class_labels(self._settings.magnitude_classes)
        classes = {one: self._quakes.label == one for one in labels} | {label: members}
        tables = {
            "boundary_test": self._class_table(classes, outcome),
            "molchan": self._molchan_table(classes),
        }
        if outcome.verdict != "too_few":
            tables["boundary_sensitivity"] = self._sensitivity(members, outcome.headline, redraw)
        return Outcome(outcome.verdict, label, outcome.headline, tables)

    def _epicentres(self, members: BoolArray) -> tuple[FloatArray, FloatArray]:
        chosen = members & self._quakes.mapped & self._quakes.independent
        return self._quakes.lon[chosen], self._quakes.lat[chosen]

    def _headline_class(self) -> tuple[str, BoolArray]:
        """Choose by counts alone, never by where the earthquakes lie, so that p stays honest."""
        destructive, magnitude = self._settings.destructive_magnitude, self._quakes.magnitude
        lower = [limit for limit in self._settings.magnitude_classes if limit < destructive]
        classes = [(f"M ≥ {floor:g}", magnitude >= floor) for floor in [destructive, *lower[::-1]]]
        classes.append(("all", np.ones(len(magnitude), dtype=bool)))
        counts = [len(self._epicentres(members)[0]) for _, members in classes]
        for candidate, count in zip(classes, counts, strict=True):
            if count >= HEADLINE_EARTHQUAKES and self._test.can_test(count):
                return candidate
        return classes[int(np.argmax(counts))]

    def _class_table(self, classes: dict[str, BoolArray], outcome: Outcome) -> pd.DataFrame:
        rows = []
        for label, members in classes.items():
            headline = label == outcome.magnitude_class
            result = (
                outcome.headline if headline else self._test.measure(*self._epicentres(members))
            )
            catalogued = int(np.sum(members & self._quakes.mapped))
            row = {"magnitude_class": label, "headline": headline, "catalogued": catalogued}
            rows.append(row | asdict(result))
        return pd.DataFrame(rows)

    def _molchan_table(self, classes: dict[str, BoolArray]) -> pd.DataFrame:
        epicentres = {label: self._epicentres(members) for label, members in classes.items()}
        curves = {
            label: self._test.molchan_curve(lon, lat)
            for label, (lon, lat) in epicentres.items()
            if len(lon)
        }
        if not curves:
            return pd.DataFrame()
        return pd.concat(curves, names=["magnitude_class"]).reset_index(0).reset_index(drop=True)

    def _sensitivity(
        self, members: BoolArray, as_drawn: Concentration, redraw: Redraw
    ) -> pd.DataFrame:
        changes = [("band_width", width, (1.0, width)) for width in BAND_WIDTHS]
        if self._layout.thresholds:
            changes += [("class_limits", spread, (spread, 1.0)) for spread in LIMIT_SPREADS]
        rows = []
        for varied, factor, factors in changes:
            layout, result = self._layout, as_drawn
            if factor != 1:
                layout = redraw(*factors)
                test = BandTest(layout, self._ground, self._tested)
                result = test.measure(*self._epicentres(members))
            low, high = layout.thresholds or (np.nan, np.nan)
            row = {"varied": varied, "factor": factor}
            row |= {"gap_km": layout.gap_km, "margin_km": layout.margin_km}
            rows.append(row | {"q_low_limit": low, "q_high_limit": high} | asdict(result))
        return pd.DataFrame(rows)


def judge(p_value: float, gain_low: float) -> str:
    """Give the verdict on a test. Earthquakes may crowd near the bands without lying in them."""
    if p_value <= SIGNIFICANCE:
        return "supported" if gain_low > 1 else "suggestive"
    return "no_evidence"
