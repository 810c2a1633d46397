"""Columns of any type, reduced to the four that every format can hold."""

import json
from collections.abc import Iterator
from typing import Any, Literal, TypeAlias

import numpy as np
import orjson
import pandas as pd

from qmap.write.summary import plain

Kind: TypeAlias = Literal["real", "integer", "boolean", "text"]

_CHUNK_ROWS = 20_000
_INFERRED: dict[str, Kind] = {
    "floating": "real",
    "mixed-integer-float": "real",
    "integer": "integer",
    "boolean": "boolean",
}


def kind_of(column: pd.Series) -> Kind:
    """Say how a column is stored; times and anything unusual are text."""
    return _INFERRED.get(pd.api.types.infer_dtype(column, skipna=True), "text")


def chunks(frame: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Cut a table into pieces, so that writing it takes little memory."""
    for start in range(0, len(frame), _CHUNK_ROWS):
        yield frame.iloc[start : start + _CHUNK_ROWS]


def reals_as_json(column: pd.Series) -> bytes:
    """Give a JSON array of the shortest numbers that read back the same."""
    precision = np.float32 if column.dtype == np.float32 else np.float64
    numbers = np.ascontiguousarray(column.to_numpy(dtype=precision, na_value=np.nan))
    return orjson.dumps(numbers, option=orjson.OPT_SERIALIZE_NUMPY)


def _text(value: Any) -> str:
    value = plain(value)
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else str(value)


def _times(column: pd.Series) -> list[str | None]:
    """Give ISO 8601 times in UTC, with a fraction of a second only where there is one."""
    if column.dt.tz is not None:
        column = column.dt.tz_convert(None)
    texts = np.datetime_as_string(column.to_numpy(), unit="us").tolist()
    return [None if text == "NaT" else text.rstrip("0").rstrip(".") + "Z" for text in texts]


def values_of(column: pd.Series, kind: Kind) -> list[Any]:
    """Give a column as Python's own values, with None where one is missing or infinite."""
    if column.dtype in (np.int64, bool) or (column.dtype == float and np.isfinite(column).all()):
        return list(column.tolist())
    if kind == "real":
        return list(orjson.loads(reals_as_json(column)))
    if pd.api.types.is_datetime64_any_dtype(column):
        return _times(column)
    values = column.to_numpy(dtype=object).copy()
    values[column.isna().to_numpy()] = None
    if isinstance(column.dtype, pd.StringDtype) or column.dtype.kind in "iub":
        return list(values.tolist())
    convert = _text if kind == "text" else plain
    return [v if v is None or type(v) is str else convert(v) for v in values.tolist()]
