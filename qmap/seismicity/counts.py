"""Earthquakes counted by period, magnitude class and zone."""

from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np
import pandas as pd

from qmap.core.arrays import BoolArray, FloatArray
from qmap.core.language import Translator
from qmap.geo.geodesy import area_km2
from qmap.seismicity.catalog import Quakes
from qmap.seismicity.ground import covers
from qmap.seismicity.settings import ClaimSettings, class_labels
from qmap.zoning.layout import Layout

#: Roughly when seismographs, and then standard networks, changed what catalogues hold.
INSTRUMENT_YEARS = (1900, 1960)


def choose_periods(years: FloatArray, starts: Sequence[float]) -> list[tuple[int, int]]:
    """Give the first and last year of each period between the first and last earthquake.

    Without ``starts``, a catalogue is cut where instruments changed, or else in three.

    >>> choose_periods(np.array([-780, 1990]), ())
    [(-780, 1899), (1900, 1959), (1960, 1990)]
    >>> choose_periods(np.array([2001, 2012]), ())
    [(2001, 2004), (2005, 2008), (2009, 2012)]
    """
    if not len(years):
        return []
    first, last = int(years.min()), int(years.max())
    if not starts:
        starts = [year for year in INSTRUMENT_YEARS if first < year <= last]
        starts = starts or np.linspace(first, last + 1, 4)[1:3].round().tolist()
    inner = sorted({int(year) or 1 for year in starts if first < year <= last})
    # The year before AD 1 is 1 BC.
    return [(start, (stop - 1) or -1) for start, stop in pairwise([first, *inner, last + 1])]


def count_seismicity(
    quakes: Quakes, layout: Layout, settings: ClaimSettings, say: Translator
) -> pd.DataFrame:
    """Count the earthquakes on mapped ground. The bands overlap the zones, so both count them."""
    places = {
        name: (covers(layout, polygon, quakes.lon, quakes.lat), area_km2(polygon))
        for name, polygon in {**layout.zones, **layout.bands}.items()
        if not polygon.is_empty
    }
    classes = {label: quakes.label == label for label in class_labels(settings.magnitude_classes)}
    if np.isnan(quakes.magnitude[quakes.mapped]).any():
        classes["unknown"] = np.isnan(quakes.magnitude)

    rows = []
    for (name, start, end, during), label, where in product(
        _periods(quakes, settings, say), classes, places
    ):
        inside, area = places[where]
        counted = during & classes[label] & inside
        independent = int(np.sum(counted & quakes.independent))
        centuries = (end - start + (not start < 0 < end)) / 100
        rows.append(
            {
                "period": name,
                "start_year": start,
                "end_year": end,
                "magnitude_class": label,
                "where": where,
                "count": int(counted.sum()),
                "independent": independent,
                "area_km2": area,
                "per_10000_km2_century": independent / (area / 1e4) / centuries,
            }
        )
    table = pd.DataFrame(rows)
    return table.astype({"start_year": "Int64", "end_year": "Int64"}) if rows else table


def _periods(
    quakes: Quakes, settings: ClaimSettings, say: Translator
) -> list[tuple[str, float, float, BoolArray]]:
    def spell(year: int) -> str:
        return say("{year} BC", year=-year) if year < 0 else str(year)

    undated = np.isnan(quakes.year)
    periods: list[tuple[str, float, float, BoolArray]] = []
    for start, end in choose_periods(quakes.year[quakes.mapped & ~undated], settings.periods):
        name = spell(start) if start == end else f"{spell(start)}–{spell(end)}"
        if start < 0 < end:
            name = say("{first} BC–{last}", first=-start, last=end)
        periods.append((name, start, end, (quakes.year >= start) & (quakes.year <= end)))
    if (undated & quakes.mapped).any():
        periods.append((say("undated"), np.nan, np.nan, undated))
    return periods
