"""Regions' names as a legend shows them."""

from collections.abc import Iterable

from geopandas import GeoDataFrame

from qmap.core.language import Translator
from qmap.fitting.amplitudes.areas import EVERYWHERE, OUTSIDE, UNLOCATED
from qmap.plot.wrapping import shorten

_WIDEST_PT = 110


def region_labels(
    names: Iterable[str], regions: GeoDataFrame | None, say: Translator
) -> dict[str, str]:
    """Give each name in the figure's language, cut to fit; a bare number gains a noun."""
    labels = {
        EVERYWHERE: say("All data"),
        OUTSIDE: say("Outside the regions"),
        UNLOCATED: say("No position"),
    }
    if say.language == "zh" and regions is not None and "name_zh" in regions:
        labels |= {name: zh for name, zh in regions[["name", "name_zh"]].to_numpy() if zh}
    return {
        name: shorten(
            labels.get(name) or (say("Region {name}", name=name) if name.isdecimal() else name),
            _WIDEST_PT,
            8.5,
        )
        for name in names
    }
