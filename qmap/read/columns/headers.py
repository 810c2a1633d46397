"""Recognise a header: which field it names, and in what unit."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from qmap.read.columns.fields import Field, Kind
from qmap.read.options import offset_hours

OWN_NAME, SPELLING, FALLBACK = 0, 1, 2

_WORDY = re.compile(r"\W*[^\W\d]")
_BRACKETS = re.compile(r"[(\[{【]([^)\]}】]*)[)\]}】]?")
_WORDS = re.compile(r"[a-z0-9]+|[α-ω]|[^\W\x00-\x7fα-ω]+|[%']")
_FOOTNOTE = re.compile(r"[¹²³⁴-⁹①-⑳]+[)⁾]?$")
_SEXAGESIMAL = re.compile(
    r"(?<![a-z纬经緯經深])(d{1,3}|deg(?:rees?)?|度)([ .,:/_-]*)(?:and |& )?(?:decimal )?"
    r"(mm?|min(?:utes?|s)?|分|')(?:\.m+)?([ .,:/_-]*(?:ss?|sec(?:onds?|s)?|秒)(?:\.s+)?)?(?![a-z])"
)
#: The ways of running degrees and minutes together that :func:`parse_angle` knows.
_PACKINGS = {"dm", "dms", "ddmm", "ddmmss", "ddotm", "ddotms"}
_FREQUENCY = re.compile(r"(?:at|@|f\s*=)?\s*(\d+(?:\.\d+)?)[\s_]*hz")
_OFFSET = re.compile(r"(?:utc|gmt)\s*[+-]\s*\d{1,2}(?::?\d\d)?")
_BEIJING = re.compile(r"北京时|东八区|beijing[\s_]*time|(?<![a-z])bjt(?![a-z])|[(_\[]beijing")
_UTC = re.compile(r"(?<![a-z])(?:utc|gmt|ut)(?![a-z])|世界时|国际时")
#: Words that may follow a field's name without making it another quantity.
_SUFFIXES = {
    "time": {"utc", "gmt", "ut", "bjt", "beijing", "time", "local", "北京时间", "世界时"},
    "magnitude": {"m", "mw", "ms", "ml", "mb", "md", "l", "s", "w", "b"},
    "lon": {"λ", "l"},
    "lat": {"φ", "b"},
    "q": {"p", "s", "c", "lg", "coda", "值", "qp", "qs", "qc", "q"},
    "amplitude": {"m", "mm", "um", "nm", "s", "counts"},
}
_ASIDES = ("in", "below", "above", "sea", "level", "bsl", "asl", "dimensionless", "无量纲", "单位")
#: Words that mark a column as the rest of a coordinate whose degrees stand in another.
_COORDINATE_PARTS = {
    **dict.fromkeys(["min", "mins", "minute", "minutes", "分", "'"], "minutes"),
    **dict.fromkeys(["sec", "secs", "second", "seconds", "秒"], "seconds"),
    **dict.fromkeys(["hem", "hemisphere", "dir", "ns", "ew"], "hemisphere"),
}


@dataclass(frozen=True)
class Header:
    """What a header says. ``rank`` is lower the surer the match."""

    field: Field
    rank: int
    stem: str
    remarks: tuple[str, ...]
    frequency_hz: float | None = None

    @property
    def factor(self) -> float:
        """The factor that turns the column's values into the field's unit."""
        units = self.field.units or {}
        if self.stem == "gcarc":
            return units["deg"]
        stated = {units[word] for word in self.remarks if word in units}
        negative = "西经" in self.stem or "南纬" in self.stem
        if {"n", "s"} <= set(self.remarks) or {"e", "w"} <= set(self.remarks):
            stated.discard(-1)
        return math.prod(stated | {-1} if negative else stated)

    @property
    def part(self) -> str:
        """For a piece of a coordinate other than its degrees, which piece; else empty."""
        parts = [_COORDINATE_PARTS[word] for word in self.remarks if word in _COORDINATE_PARTS]
        return parts[0] if self.field.form in ("lon", "lat") and len(parts) == 1 else ""

    @property
    def packing(self) -> str:
        """For a coordinate in degrees and minutes, how one number holds both; else empty."""
        stated = _PACKINGS.intersection(self.remarks)
        return max(stated, key=len) if self.field.form in ("lon", "lat") and stated else ""

    @property
    def unknown(self) -> list[str]:
        """Remarks that may be a unit which qmap does not know."""
        if self.field.units is None:
            return [word for word in self.remarks if word.startswith(("log", "lg", "ln", "db"))]
        known = _suffixes(self.field) | _ranks(self.field).keys() | {self.packing}
        return [] if self.part else [word for word in self.remarks if word not in known]


def normalise(text: str) -> str:
    """Fold case, full-width forms and the symbols that headers use."""
    text = re.sub("[°º˚]", " deg ", _FOOTNOTE.sub("", text))
    text = re.sub("″|′′|''|(?<=[(\\[/'′])\"|(?:^| )\"$", " sec ", text).replace("′", "'")
    text = re.sub("[µμ]", "u", text)
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text))
    return re.sub(r"(?<![a-z])t\s?\*", "tstar ", text.lower()).strip()


def squeeze(text: str) -> str:
    """Reduce a header to its letters and digits."""
    return "".join(_WORDS.findall(normalise(text)))


def mentions_minutes(text: str) -> bool:
    """Say whether a title speaks of degrees and minutes, as in 单位为度.分 or ``dd.mm``."""
    return bool(
        re.search(
            r"(?<![纬经])度\W?分(?![布析类区])|\bdd\.mm(?!\W?y)|deg\w*\W+(?:and )?min", text.lower()
        )
    )


def stated_offset(text: str) -> float | None:
    """Give the hours ahead of UTC that a header or title states, if it states one zone.

    >>> stated_offset("发震日期（北京时间）"), stated_offset("time_utc"), stated_offset("time")
    (8.0, 0.0, None)
    """
    text = normalise(text)
    found = {float(offset_hours(one.replace(" ", ""))) for one in _OFFSET.findall(text)}
    if _BEIJING.search(text):
        found.add(8.0)
    if _UTC.search(_OFFSET.sub("", text)):
        found.add(0.0)
    return found.pop() if len(found) == 1 else None


@cache
def _ranks(field: Field) -> dict[str, int]:
    ranks = {word: FALLBACK + n for n, word in enumerate(field.fallbacks.split())}
    ranks |= dict.fromkeys(field.spellings.split(), SPELLING)
    stem = re.sub(r"_(km|m|s|hz)$", "", field.name).replace("_", "")
    return {stem: OWN_NAME} | ranks | {field.name.replace("_", ""): OWN_NAME}


@cache
def _suffixes(field: Field) -> set[str]:
    own = _SUFFIXES.get(field.name, _SUFFIXES.get(field.form, ()))
    units = [*field.units, *_ASIDES] if field.units is not None else []
    return {*own, *units, *field.symbols.split()}


def _packing(match: re.Match[str]) -> str:
    """Spell a pattern such as ``dd.mm``, ``DDDMMSS`` or ``度分`` as one of the packings."""
    degrees, between, minutes, seconds = match.groups()
    if between.strip() == ".":
        return " ddotms " if seconds else " ddotm "
    if degrees.startswith("dd") and minutes == "mm":
        return " ddmmss " if seconds else " ddmm "
    return " dms " if seconds else " dm "


def _split(text: str) -> tuple[list[str], list[str], float | None]:
    """Give a header's words, the words in its brackets, and a frequency that it names."""
    text = _OFFSET.sub(" utc ", normalise(text))
    if not re.search("dep|dist|深|距", text):  # where D/m is a symbol and a unit
        text = _SEXAGESIMAL.sub(_packing, text)
    text = re.sub(r"^([hz]) ?[(\[] ?km ?[)\]]", r"\1 km", text)  # a symbol alone needs its unit
    frequency = _FREQUENCY.search(text)
    text = _FREQUENCY.sub(" ", text)
    remarks = _WORDS.findall(" ".join(_BRACKETS.findall(text)))
    words = _WORDS.findall(_BRACKETS.sub(" ", text))
    return words, remarks, float(frequency[1]) if frequency else None


def _match(field: Field, words: list[str]) -> tuple[str, list[str]] | None:
    """Part the words into a spelling of the field and the units that follow it."""
    ranks, allowed = _ranks(field), _suffixes(field)
    if field.form in ("lon", "lat"):
        allowed = allowed | _COORDINATE_PARTS.keys() | _PACKINGS
    if field.form == "lat" and words[1:] == ["s"]:  # station or south: the user must say
        return None
    for n in range(len(words), 0, -1):
        if "".join(words[:n]) in ranks and allowed.issuperset(words[n:]):
            return "".join(words[:n]), words[n:]
    whole = "".join(words)
    for unit in sorted(allowed - set(_ASIDES), key=lambda word: (-len(word), word)):
        stem = whole.removesuffix(unit)
        if stem in ranks and (len(unit) > 1 or not unit.isascii()):
            return stem, [unit]
    return None


def _headers(
    words: list[str], remarks: list[str], frequency: float | None, kind: Kind
) -> list[Header]:
    found = [
        Header(field, _ranks(field)[match[0]], match[0], (*match[1], *remarks), frequency)
        for field in kind.fields
        if (match := _match(field, words))
    ]
    longest = max((len(header.stem) for header in found), default=0)
    return [header for header in found if len(header.stem) == longest]


@lru_cache(maxsize=4096)
def _recognise(text: str, kind: Kind) -> tuple[Header, ...]:
    words, remarks, frequency = _split(text)
    if found := _headers(words, remarks, frequency, kind):
        return tuple(found)
    chinese, english = (
        _headers([word for word in words if word.isascii() == wanted], remarks, frequency, kind)
        for wanted in (False, True)
    )
    return tuple(  # a header in both languages
        replace(one, remarks=tuple(dict.fromkeys(one.remarks + other.remarks)))
        for one in chinese
        for other in english
        if one.field.name.endswith(other.field.name)
    )


def recognise(text: str, kind: Kind) -> tuple[Header, ...]:
    """Give the fields that a header may name; nearly always one or none."""
    return _recognise(text, kind) if len(text) < 80 and _WORDY.match(text) else ()


def describe(text: str, field: Field) -> Header:
    """Read the unit from a header which the user has assigned to a field."""
    words, remarks, frequency = _split(text)
    if match := _match(field, words):
        return Header(field, OWN_NAME, match[0], (*match[1], *remarks), frequency)
    units = [word for word in words[1:][-1:] if word in (field.units or ())]
    return Header(field, OWN_NAME, "", (*units, *remarks), frequency)
