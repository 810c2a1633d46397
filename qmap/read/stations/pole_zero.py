"""SAC pole-zero files: one response or many, named by their comments or by the file's name."""

import math
import re
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

from qmap.core.errors import InputError
from qmap.read.event import epoch_seconds
from qmap.read.stations.response import PolesZeros

POLE_ZERO = re.compile(r"(?im)^\s*(?:ZEROS|POLES)\s+\d+\s*$")
_COMMENT = re.compile(r"\*\s*([A-Za-z][A-Za-z ]*?)\s*(?:\(\w+\))?\s*:(.*)")
_DAY_OF_YEAR = re.compile(r"(\d{4})[.,](\d{3})(?:[.,](\d\d)(?:[.:](\d\d)(?:[.:](\d\d))?)?)?.*")
_STATION = r"(?:(?P<network>[a-z0-9]{0,2})[._])?(?P<station>[a-z0-9]+)[._]"
_LOCATION, _CHANNEL = r"(?P<location>[a-z0-9-]{0,2}|__)", r"(?P<channel>[a-z][a-z][a-z0-9])"
_DATES = r"(?:_(?P<start>\d{4}\.[\d.]+)(?:_(?P<end>[\d.]+))?)?"
#: As rdseed names them, and as in SACPZ.IU.ANMO.00.BHZ or IU.ANMO..BHZ.pz.
_NAMES = (
    rf"(?i)SAC_PZs_{_STATION}{_CHANNEL}(?:_{_LOCATION})?{_DATES}",
    rf"(?i)(?:(?:SAC_?)?PZs?[._])?{_STATION}(?:{_LOCATION}[._])?{_CHANNEL}",
)


@dataclass
class Listing:
    """One response of a file, with the fields of its comments under lower-case names."""

    fields: dict[str, str] = field(default_factory=dict)
    roots: dict[str, list[complex]] = field(default_factory=dict)
    counts: dict[str, int] = field(default_factory=dict)
    constant: float | None = None

    @property
    def response(self) -> PolesZeros:
        """The response. Zeros that are counted but not listed lie at the origin."""
        zeros, poles = (
            (*self.roots.get(kind, []), *[0j] * self.counts.get(kind, 0))[
                : self.counts.get(kind, 0)
            ]
            for kind in ("ZEROS", "POLES")
        )
        return PolesZeros(zeros, poles, self.constant or 0.0, self.fields.get("input unit") or "M")

    def time(self, name: str, otherwise: float) -> float:
        """Give the start or end, in seconds since 1970."""
        text = self.fields.get(name, "")
        if not text[:1].isdigit():
            return otherwise
        if match := _DAY_OF_YEAR.fullmatch(text):
            year, day, hour, minute, second = (int(part or 0) for part in match.groups())
            passed = timedelta(day - 1, hours=hour, minutes=minute, seconds=second)
            return (datetime(year, 1, 1, tzinfo=UTC) + passed).timestamp()
        return epoch_seconds(text.replace("/", "-"))

    def number(self, name: str) -> float:
        """Give a numeric field; NaN if it is absent or blank."""
        match = re.match(r"[-+]?[\d.]+", self.fields.get(name, ""))
        return float(match[0]) if match else math.nan


def read_pole_zeros(text: str, name: str) -> list[Listing]:
    """Read every response of a file; ``name`` is the file's."""
    listings, kind = [Listing()], ""
    for row, line in enumerate(text.splitlines(), 1):
        words, last = line.upper().split(), listings[-1]
        comment = _COMMENT.match(line.strip())
        if not comment and (not words or words[0][0] in "*#"):
            continue
        opens = comment or words[0] in ("ZEROS", "POLES", "CONSTANT")
        whole = len(last.counts) == 2 and last.constant is not None
        if opens and (whole or words[0] in last.counts or (comment and last.constant is not None)):
            listings.append(last := Listing())
        try:
            if comment:
                last.fields[comment[1].lower()] = comment[2].strip()
            elif words[0] == "CONSTANT":
                last.constant = float(words[1].replace("D", "E"))
            elif opens:
                kind = words[0]
                last.counts[kind], last.roots[kind] = min(int(words[1]), 1000), []
            else:
                parts: list[Any] = [float(word.replace("D", "E")) for word in words[:2]]
                last.roots[kind].append(complex(parts[0], parts[1]))
        except (ValueError, IndexError, KeyError):
            raise InputError(
                f"{name}, row {row}: {line.strip()!r} is no pole, zero or constant."
            ) from None
    return [_named(listing, name) for listing in listings if listing.counts]


def _named(listing: Listing, name: str) -> Listing:
    for kind, count in listing.counts.items():
        if len(listing.roots[kind]) > count:
            raise InputError(f"{name} lists more than the {count} {kind.lower()} that it states.")
    if listing.constant is None:
        raise InputError(f"{name} gives no CONSTANT. Is it cut off?")
    stem = re.sub(r"(?i).*[/\\]|\.(?:(?:sac_?)?pzs?|paz|txt)$", "", name)
    match = next(filter(None, (re.fullmatch(pattern, stem) for pattern in _NAMES)), None)
    named = {key: value.strip("_") for key, value in match.groupdict("").items()} if match else {}
    listing.fields = (
        named
        | {"channel": listing.fields.get("component") or named.get("channel", "")}
        | listing.fields
    )
    if not (listing.fields.get("station") and listing.fields["channel"]):
        raise InputError(
            f"{name} does not say whose response it is. Name it like SAC_PZs_NET_STA_CHA_LOC, or "
            "give it the comments * STATION : and * CHANNEL :."
        )
    return listing
