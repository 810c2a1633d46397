"""Split dates and times, as people write them, into their parts.

Cells that differ only in their digits share one shape. A pattern is matched once a shape, and
numpy then reads the digits of all its cells, so any spelling is fast.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from qmap.core.arrays import FloatArray

#: The columns of what :func:`split_times` gives. ``first`` to ``third`` hold a date whose order
#: is still open, ``fraction`` that of a decimal year, and ``offset`` hours ahead of UTC.
PARTS = (
    *("year", "month", "day", "hour", "minute", "second", "offset"),
    *("first", "middle", "third", "short_year", "fraction", "epoch_ms", "serial", "day_of_year"),
)
_BLOCK = 100_000
_LONGEST = 60
_SHAPE = str.maketrans("012345678", "9" * 9)
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_NAME = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*\.?"
_SECOND = r"(?P<second>99?(?:[.,]9+)?)"
_CLOCK = (
    r"(?P<early>上午|下午)? ?(?P<hour>99?)"
    rf"(?:[:时点h] ?(?:(?P<minute>99?)(?:[:分m-] ?(?:{_SECOND}[秒s]?)?)?)?|(?= ?[ap]\.?m))"
    r" ?(?P<half>[ap]\.?m\.?)?"
)
_SPACED_CLOCK = rf"(?P<hour>99?)(?:[ .-](?P<minute>99?)(?:[ .-]{_SECOND})?)?"
_PACKED_CLOCK = r"(?P<hour>99)(?P<minute>99)(?P<second>99(?:\.9+)?)?"
_ZONE = (
    r" ?\(?(?P<zone>z|utc?|gmt|bjt|北京时间?)?"
    r" ?(?:(?P<sign>[+-])(?P<zone_hour>99?):?(?P<zone_minute>99)?)?\)?"
)
_ERA = r"(?P<bc>-|公元前|前|b\.?c\.?e? ?)?(?:公元|a\.?d\.? ?)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_DAY = r"(?P<day>99?)(?:st|nd|rd|th)?"
_YEAR = r"(?:(?P<year>9{3,4})|(?P<short_year>99))"
_DATES = (
    rf"{_ERA}(?P<year>9{{1,4}}) ?年 ?(?:(?P<month>99?) ?月 ?(?:(?P<day>99?) ?[日号]?)?)?",
    rf"{_ERA}(?P<year>9{{3,4}})(?P<by>[-/. ])(?P<month>99?)(?P=by)(?P<day>99?)",
    r"(?P<bc>-)(?P<year>99?)-(?P<month>99?)-(?P<day>99?)",
    r"(?P<first>99?)(?P<by>[-/. ])(?P<middle>99?)(?P=by)(?:(?P<year>9{3,4})|(?P<third>99?))",
    r"(?P<year>9999)(?P<month>99)(?P<day>99)",
    rf"{_WEEKDAY}{_DAY}[-/. ]*{_NAME}[-/, ]*{_YEAR}",
    rf"{_WEEKDAY}{_NAME}[-/ ]*{_DAY}[-/, ]+{_YEAR}",
    rf"(?P<year>9999)[-/ ]{_NAME}[-/ ]{_DAY}",
)
_ORDINAL = r"(?P<year>9999)[-/.,: ]?(?P<day_of_year>999)"
_OTHERS = (
    rf"{_ERA}(?P<year>9{{1,4}})(?:\.0+)? ?(?P<late_bc>b\.?c\.?e?\.?)?(?:a\.?d\.?|ce)?",
    rf"{_ERA}(?P<year>9{{3,4}})[-/](?P<month>99?)(?:[-/](?:\?\??|xx|--))?",
    rf"{_ERA}(?P<year>9{{3,4}})(?:[-/](?:\?\??|xx|--)){{1,2}}",
    r"(?P<month>99?)[-/](?P<year>9999)",
    rf"{_NAME}[-, ]*(?P<year>9{{3,4}})",
    r"(?P<year>9{3,4})(?P<fraction>\.9+)",
    r"(?P<serial>9{5}(?:\.9+)?)",
    r"(?P<epoch_ms>-?9{13})",
    _CLOCK + _ZONE,
)
_PATTERNS = (
    *(rf"{date}(?:(?:[t_]|,? +|(?<=[日号])){_CLOCK})?{_ZONE}" for date in _DATES),
    *(rf"{date}[t_ -]{_SPACED_CLOCK}{_ZONE}" for date in _DATES[1:4]),
    *(rf"{date}[t_ .]?{_PACKED_CLOCK}{_ZONE}" for date in (_DATES[4], _DATES[1])),
    *_OTHERS,
    *(rf"{_ORDINAL}(?:[t_ ,.:]{one})?{_ZONE}" for one in (_CLOCK, _SPACED_CLOCK, _PACKED_CLOCK)),
)
_BESIDE_A_DATE = (_PACKED_CLOCK + _ZONE, r"(?P<hour>9)(?P<minute>99)(?P<second>99(?:\.9+)?)?")


def _digits(codes: np.ndarray, match: re.Match[str], group: str) -> FloatArray:
    """Read one numeric group from every cell of a shape."""
    start, text = match.start(group), match[group].replace(",", ".")
    places = [n for n, char in enumerate(text) if char == "9"]
    decimals = len(text.partition(".")[2])
    weights = 10.0 ** np.arange(len(places) - 1, -1, -1)
    whole = (codes[:, np.add(places, start)] - ord("0")) @ weights
    return np.asarray(whole / 10.0**decimals * (-1 if text.startswith("-") else 1))


def _read_shape(codes: np.ndarray, match: re.Match[str]) -> dict[str, FloatArray | float]:
    """Give the parts that a shape holds, for all its cells."""
    found = {name: text for name, text in match.groupdict().items() if text}
    parts: dict[str, FloatArray | float] = {
        name: _digits(codes, match, name) for name in PARTS if name in found
    }
    if "name" in found:
        parts["month"] = _MONTHS.index(found["name"]) + 1
    if "bc" in found or "late_bc" in found:
        parts["year"] = -parts["year"]
    if half := found.get("half") or found.get("early"):
        parts["hour"] = parts["hour"] % 12 + (12 if half[0] in "p下" else 0)
    if "sign" in found:
        minutes = _digits(codes, match, "zone_minute") if "zone_minute" in found else 0
        hours = _digits(codes, match, "zone_hour") + minutes / 60
        parts["offset"] = -hours if found["sign"] == "-" else hours
    elif "zone" in found:
        parts["offset"] = 8 if found["zone"][0] in "b北" else 0
    return parts


def _shapes(texts: Sequence[str]) -> Iterator[tuple[str, np.ndarray]]:
    """Give each shape with the places of its cells, a block at a time."""
    for start in range(0, len(texts), _BLOCK):
        block = texts[start : start + _BLOCK]
        shapes = "\n".join(block).translate(_SHAPE).split("\n")
        if len(shapes) > len(block):  # some cell has a line break of its own
            shapes = [text.translate(_SHAPE) for text in block]
        labels, distinct = pd.factorize(np.array(shapes, dtype=object))
        order = np.argsort(labels, kind="stable")
        groups = np.split(order + start, np.cumsum(np.bincount(labels))[:-1])
        yield from zip(distinct, groups, strict=True)


def split_times(texts: Sequence[str], *, beside_a_date: bool = False) -> dict[str, FloatArray]:
    """Give the parts found in any of the texts, NaN where a text lacks one.

    With ``beside_a_date``, 1434 is a time of day rather than a year.

    >>> parts = split_times(["1920年12月16日20时05分", "16 Dec 1920"])
    >>> parts["month"].tolist(), parts["hour"].tolist()
    ([12.0, 12.0], [20.0, nan])
    """
    patterns = (*_BESIDE_A_DATE, *_PATTERNS) if beside_a_date else _PATTERNS
    parts: dict[str, FloatArray] = {}
    cells = np.array(texts, dtype=object)
    for shape, places in _shapes(texts):
        folded = shape.lower()
        if "9" not in shape or len(shape) > _LONGEST or len(folded) != len(shape):
            continue
        if match := next(filter(None, (re.fullmatch(one, folded) for one in patterns)), None):
            codes = cells[places].astype(f"U{len(shape)}").view(np.uint32).reshape(len(places), -1)
            for name, values in _read_shape(codes, match).items():
                if name not in parts:
                    parts[name] = np.full(len(texts), np.nan)
                parts[name][places] = values
    return parts
