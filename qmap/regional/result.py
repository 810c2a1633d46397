"""What ``qmap regional`` finds."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame

from qmap.regional.estimates import RESOLVED


@dataclass(frozen=True, repr=False, eq=False)
class RegionalRecord:
    """The tables of a regional fit, with their summary."""

    laws: pd.DataFrame
    bands: pd.DataFrame
    sites: pd.DataFrame
    sources: pd.DataFrame
    paths: pd.DataFrame
    #: The laws under other models of spreading.
    spreading: pd.DataFrame
    rejected: pd.DataFrame
    #: The polygons with their laws, which :func:`qmap.build_map` can map.
    regions: GeoDataFrame
    summary: dict[str, Any]
    input_paths: tuple[Path, ...] = ()

    def __repr__(self) -> str:
        return "\n".join(self._describe(law) for law in self.laws.itertuples())

    def _describe(self, law: Any) -> str:
        if law.status == RESOLVED:
            return (
                f"{law.region}: Q = {law.q0:.0f} f^{law.eta:.2f} from {law.min_hz:.3g} to "
                f"{law.max_hz:.3g} Hz (90%: Q0 {law.q0_low:.0f} to {law.q0_high:.0f}, "
                f"eta {law.eta_low:.2f} to {law.eta_high:.2f})"
            )
        bands = self.bands[(self.bands["region"] == law.region) & self.bands["q"].notna()]
        values = [
            f"; Q = {band.q:.0f} at {band.frequency_hz:.3g} Hz" for band in bands.itertuples()
        ]
        return f"{law.region}: no law, {law.status}" + "".join(values)
