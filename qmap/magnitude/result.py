"""What ``qmap magnitude`` finds."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame


@dataclass(frozen=True, repr=False, eq=False)
class BiasRecord:
    """The tables of station biases, with their summary."""

    stations: pd.DataFrame
    bias: pd.DataFrame
    summary: dict[str, Any]
    events: pd.DataFrame | None = None
    readings: pd.DataFrame | None = None
    scatter: pd.DataFrame | None = None
    #: The distance term in use, unless the station magnitudes were reported.
    curve: pd.DataFrame | None = None
    rejected: pd.DataFrame | None = None
    regions: GeoDataFrame | None = None
    input_paths: tuple[Path, ...] = ()

    def __repr__(self) -> str:
        corrected = self.stations["correction"].count()
        lines = [f"corrections for {corrected} of {len(self.stations)} stations"]
        if self.scatter is not None:
            before, after = self.scatter.iloc[0], self.scatter.iloc[1]
            lines[0] += f", from {before['readings']} readings of {before['events']} events"
            lines.append(
                f"scatter of station ML ({self.summary['method']}): {before['sd']:.3f} before, "
                f"{after['sd']:.3f} after, {after['held_out_sd']:.3f} on held-out events"
            )
        if (test := self.summary.get("bias_against_q")) and pd.notna(test["p_value"]):
            lines.append(
                f"bias against path Q: rank correlation {test['rank_correlation']:+.2f} over "
                f"{test['stations']} stations (p = {test['p_value']:.2g})"
            )
        return "\n".join(lines)
