"""What every reader returns: checked rows, and a reason for each row left out."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

#: The type of text columns. It is ``str`` in pandas 3; in pandas 2 that name turns NaN into "nan".
TEXT = pd.StringDtype(na_value=np.nan)
REJECTION_COLUMNS = ["source", "row", "reason", "detail"]


def join_rejections(parts: Iterable[pd.DataFrame] = ()) -> pd.DataFrame:
    """Stack rejection tables; with none, give an empty one."""
    filled = [part for part in parts if len(part)]
    if not filled:
        return pd.DataFrame(columns=REJECTION_COLUMNS)
    return pd.concat(filled, ignore_index=True)


def joint_checksum(checksums: Iterable[str]) -> str:
    """Give one checksum for several files."""
    return hashlib.sha256("".join(checksums).encode()).hexdigest()


def count_reasons(rejected: pd.DataFrame) -> dict[str, int]:
    """Count a rejection table by reason, the commonest first."""
    return {str(reason): int(n) for reason, n in rejected["reason"].value_counts().items()}


def with_own_columns(answers: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Put an input's own columns after qmap's; one whose name is taken gains ``_input``."""
    taken, names = {str(name).casefold() for name in (*answers, "geometry")}, []
    for name in map(str, rows):
        while name.casefold() in taken:
            name += "_input"
        taken.add(name.casefold())
        names.append(name)
    return pd.concat([answers, rows.set_axis(names, axis=1).set_axis(answers.index)], axis=1)


@dataclass(frozen=True)
class Table:
    """Checked rows from one source.

    ``rows`` is indexed by the row's number in its file, as an editor or spreadsheet shows it.
    In ``rejected``, ``reason`` is a short fixed phrase fit for counting, and ``detail`` gives
    the offending value. ``notes`` say what the reader assumed, such as a time zone.
    """

    rows: pd.DataFrame
    source: str
    sha256: str = ""
    rejected: pd.DataFrame = field(default_factory=join_rejections)
    notes: tuple[str, ...] = ()

    def _sources(self, mask: ArrayLike) -> object:
        """Name the file of some rows; rows joined from several have it as ``source_file``."""
        return (
            self.rows["source_file"].to_numpy()[mask] if "source_file" in self.rows else self.source
        )

    def reject(self, where: ArrayLike, reason: str, detail: ArrayLike = "") -> Self:
        """Move the rows marked true to the rejections; ``detail`` is one text or one a row."""
        mask = np.asarray(where, dtype=bool)
        if not mask.any():
            return self
        details = np.broadcast_to(np.asarray(detail, dtype=object), mask.shape)[mask]
        moved = pd.DataFrame(
            {
                "source": self._sources(mask),
                "row": self.rows.index[mask],
                "reason": reason,
                "detail": [str(one) for one in details],
            }
        )
        return replace(
            self, rows=self.rows[~mask], rejected=join_rejections([self.rejected, moved])
        )
