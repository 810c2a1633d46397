"""Find the rows that sum up a table, such as its totals, means and extremes."""

import re
from functools import partial

import numpy as np
import pandas as pd

from qmap.core.arrays import BoolArray
from qmap.read.tables.cells import spell_row
from qmap.read.text.numbers import parse_angle, plain, read_numbers

_WORDS = [
    *("total", "totals", "subtotal", "grand total", "sum", "count", "mean", "average", "avg"),
    *("median", "max", "maximum", "min", "minimum", "range", "std", "stdev", "std dev", "stddev"),
    *("sd", "standard deviation", "variance", "25%", "50%", "75%"),
    *("合计", "总计", "小计", "共计", "总数", "总和", "个数", "平均", "平均值", "均值", "中位数"),
    *("中值", "最大", "最大值", "最小", "最小值", "标准差", "方差"),
]
_LABEL = re.compile(
    rf"(?:{'|'.join(_WORDS)})(?: values?|(?<=[大小均])\w{{1,4}}| ?\(.*\))?(?: ?[:=].*)?",
    re.IGNORECASE,
)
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
    numbers = read_numbers(values, lambda _: partial(parse_angle, axis="lat"))[0]
    known = pd.Series(numbers[~labelled]).agg(
        ["min", "max", "mean", "median", "sum", "std", "count"]
    )
    near = np.abs(numbers[:, None] - known.to_numpy()) < 0.006
    return np.asarray(near.any(axis=1) | np.isnan(numbers))


def summary_rows(rows: pd.DataFrame, codes: set[int], measured: int) -> BoolArray:
    """Mark the rows that are labelled with a word such as Total.

    MAX is also a station, and Min a county. So in the columns of ``codes``, a word in capitals,
    after other cells or above the foot counts only if the value in ``measured`` is a summary's.
    """
    labelled, doubtful = np.zeros((2, len(rows)), dtype=bool)
    foot = max(0, len(rows) - _FOOT_ROWS)
    if rows[0].dtype.kind not in "fiuM":
        for place in np.flatnonzero(rows[0].iloc[:foot].isin(_SPELLINGS)).tolist():
            labelled[place] = True
            doubtful[place] = 0 in codes and bool(re.fullmatch("[A-Za-z]{2,5}", rows.iat[place, 0]))
    for place, row in enumerate(rows.iloc[foot:].to_numpy(object), foot):
        filled = [
            (n, plain(cell).replace(".", "")) for n, cell in enumerate(spell_row(row)) if cell
        ]
        for n, cell in filled:
            if _LABEL.fullmatch(cell) or (
                n not in codes and _LABEL.fullmatch(cell.partition(" ")[0])
            ):
                is_code = n > filled[0][0] or bool(re.fullmatch("[A-Z]{2,5}", cell))
                labelled[place], doubtful[place] = True, n in codes and is_code
                break
    if doubtful.any():
        return labelled & (~doubtful | _is_statistic(rows[measured], labelled))
    return labelled
