"""Find the rows that sum up a table, such as its totals, means and extremes."""

import re

import numpy as np
import pandas as pd

from qmap.core.arrays import BoolArray
from qmap.read.tables.cells import spell_row
from qmap.read.text.numbers import parse_number, plain, read_numbers

_WORDS = [
    *("total", "totals", "subtotal", "grand total", "sum", "count", "mean", "average", "avg"),
    *("median", "max", "maximum", "min", "minimum", "range", "std", "stdev", "std dev", "stddev"),
    *("sd", "standard deviation", "variance", "25%", "50%", "75%"),
    *("合计", "总计", "小计", "共计", "总数", "总和", "个数", "平均", "平均值", "均值", "中位数"),
    *("中值", "最大", "最大值", "最小", "最小值", "标准差", "方差"),
]
_LABEL = re.compile(rf"(?:{'|'.join(_WORDS)})(?: values?| ?\(.*\))?(?: ?[:=].*)?", re.IGNORECASE)
_SPELLINGS = [
    spell(word) + end
    for word in _WORDS
    for spell in (str, str.upper, str.capitalize, str.title)
    for end in ("", ":", "：", ".")
]
#: At the foot, the label may stand in any column and be spelled more freely.
_FOOT_ROWS = 12


def _is_statistic(values: pd.Series, labelled: BoolArray) -> BoolArray:
    """Mark the values that are a statistic of those in the rows without a label."""
    numbers = read_numbers(values, lambda _: parse_number)[0]
    known = pd.Series(numbers[~labelled]).agg(
        ["min", "max", "mean", "median", "sum", "std", "count"]
    )
    near = np.abs(numbers[:, None] - known.to_numpy()) < 0.006
    return np.asarray(near.any(axis=1) | np.isnan(numbers))


def summary_rows(rows: pd.DataFrame, codes: set[int], measured: int) -> BoolArray:
    """Mark the rows that start with a word such as Total.

    MAX is also a station, and Min a county. So in the columns of ``codes``, such a word in capitals
    or above the foot counts only if the row's value in the column ``measured`` is a summary's.
    """
    label_at = np.full(len(rows), -1)
    if rows[0].dtype.kind not in "fiuM":
        label_at[rows[0].isin(_SPELLINGS).to_numpy()] = 0
    for place in range(max(0, len(rows) - _FOOT_ROWS), len(rows)):
        cells = [plain(cell) for cell in spell_row(rows.iloc[place].tolist())]
        first = next((n for n, cell in enumerate(cells) if cell), 0)
        if _LABEL.fullmatch(cells[first].replace(".", "")):
            label_at[place] = first
    labelled, doubtful = label_at >= 0, np.isin(label_at, list(codes))
    for place in np.flatnonzero(doubtful).tolist():
        name = "[A-Za-z]{2,5}" if place < len(rows) - _FOOT_ROWS else "[A-Z]{2,5}"
        doubtful[place] = bool(re.fullmatch(name, str(rows.iat[place, label_at[place]])))
    if doubtful.any():
        return labelled & (~doubtful | _is_statistic(rows[measured], labelled))
    return labelled
