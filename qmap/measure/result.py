"""What a measurement gives back."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True, eq=False)
class MeasurementRecord:
    """The tables of a measurement, with their summary."""

    table: pd.DataFrame
    rejected: pd.DataFrame
    tables: dict[str, pd.DataFrame]
    summary: dict[str, Any]
    input_paths: tuple[str, ...] = field(default=(), repr=False)

    def __repr__(self) -> str:
        return (
            f"<Measurements: {len(self.table)} values, {len(self.rejected)} rejections; "
            f"tables: {', '.join(self.tables) or 'none'}>"
        )
