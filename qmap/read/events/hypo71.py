"""Read HYPO71 summary cards (origins) and phase cards (picks), in one file or apart.

The columns are those of Lee & Lahr (1975), USGS Open-File Report 75-311.
"""

import re
from datetime import UTC, datetime

from qmap.core.errors import InputError
from qmap.read.event import Pick, iso_time
from qmap.read.events.listing import Entry, Listing
from qmap.read.files import InputFile
from qmap.read.text.times import CENTURY_PIVOT

_MINUTES = r"[ \d]?\d?\.\d{2,}"
_SUMMARY = re.compile(
    r" *?(?P<date>(?:19|20)?[ \d]\d[ 01]\d[ 0-3]\d) (?P<clock>[ 0-2][ \d][ 0-5]\d)"
    r" *(?P<second>-?\d*\.\d+)"
    rf" +(?P<lat>\d\d?)(?P<lat_side>[-NS ])(?P<lat_minutes>{_MINUTES})(?P<lat_after>[NS]?)"
    rf" *(?P<lon>\d{{1,3}})(?P<lon_side>[-EW ])(?P<lon_minutes>{_MINUTES})(?P<lon_after>[EW]?)"
    r"[ *]+(?P<depth>-?\d*\.\d+)(?:[ *A-Z]{1,5}(?P<magnitude>-?\d?\.\d+))?",
    re.IGNORECASE,
)
_PHASE = re.compile(
    r"(?P<station>[\w ]{4})(?P<p_remark>[ A-Z?][P ].[ \d]).(?P<minute>[ \d]\d(?:[ \d]\d){4})"
    r"(?P<p>[ \d.]{5})(?:.{7}(?P<s>[ \d.]{5})(?P<s_remark>.{0,4}))?",
    re.IGNORECASE,
)
_TITLE = re.compile(r"DATE\s+ORIGIN\s+LAT\w*\W*([NS])?\W+LON\w*\W*([EW])?\b", re.IGNORECASE)
#: Weight 4 is a reading not to be used, and a P weight of 9 one from a wrong clock.
_UNUSED, _WRONG_CLOCK = "4", "9"


def is_hypo71(head: str) -> bool:
    """Tell HYPO71 cards by their columns."""
    lines = [line for line in head.splitlines()[:40] if len(line.split()) > 1]
    cards = sum(bool(_SUMMARY.match(line) or _PHASE.match(line)) for line in lines)
    return cards > 0 and 3 * cards >= len(lines)


def _minute(digits: str, utc_offset: float) -> float:
    """Read ``[yy]yymmddhhmm``, in which a space is a zero, as seconds since 1970."""
    digits = digits.replace(" ", "0")
    year, rest = int(digits[:-8]), digits[-8:]
    year += 0 if year > 99 else 2000 if year < CENTURY_PIVOT else 1900
    month, day, hour, minute = (int(rest[n : n + 2]) for n in range(0, 8, 2))
    midnight = datetime(year, month, day, tzinfo=UTC).timestamp()
    return midnight + 3600 * (hour - utc_offset) + 60 * minute


def _picks(card: re.Match[str], utc_offset: float) -> list[Pick]:
    start, picks = _minute(card["minute"], utc_offset), []
    for phase in "" if card["p_remark"][3] == _WRONG_CLOCK else "ps":
        text = (card[phase] or "").strip()
        if text and card[f"{phase}_remark"][3:] != _UNUSED:
            seconds = float(text) / (1 if "." in text else 100)  # Fortran's F5.2
            if seconds or card[f"{phase}_remark"][1:2].lower() == phase:
                picks.append(Pick("", card["station"].strip(), phase.upper(), start + seconds))
    return picks


def _coordinate(card: re.Match[str], axis: str, stated: str | None) -> str:
    side = (card[f"{axis}_side"].strip(" -") or card[f"{axis}_after"] or stated or "").upper()
    if not side:
        raise ValueError(
            "nothing says whether longitudes are east or west. Put E or W between degrees and "
            "minutes, or begin the file with the line DATE ORIGIN LAT N LONG E"
        )
    degrees = int(card[axis]) + float(card[f"{axis}_minutes"].replace(" ", "")) / 60
    return f"{-degrees if side in 'SW' else degrees:.6f}"


def _entry(card: re.Match[str], sides: tuple[str | None, ...], utc_offset: float) -> Entry:
    time = _minute(card["date"] + card["clock"], utc_offset) + float(card["second"])
    return Entry(
        "",
        iso_time(time),
        _coordinate(card, "lat", sides[0] or "N"),
        _coordinate(card, "lon", sides[1]),
        depth_m=f"{1000 * float(card['depth']):.1f}",
        magnitude=card["magnitude"] or "",
    )


def read_hypo71(file: InputFile, utc_offset: float | None) -> Listing:
    """List a UTF-8 file's origins, and its picks in groups that other cards or blank lines part."""
    listing = Listing(file.name, file.sha256)
    sides: tuple[str | None, ...] = (None, None)
    group = None
    for number, line in enumerate(file.read().decode("utf-8-sig").splitlines(), 1):
        try:
            if card := _PHASE.match(line.ljust(24)):
                group = group or number
                listing.phases.setdefault(group, []).extend(_picks(card, utc_offset or 0))
                continue
            if card := _SUMMARY.match(line):
                listing.entries[number] = _entry(card, sides, utc_offset or 0)
            elif title := _TITLE.search(line):
                sides = title.groups()
            elif re.search(r"\d{6}.*\d\.\d", line) and not line.startswith(("#", "$", "*")):
                raise ValueError(f"{line[:50].strip()!r} has the columns of no HYPO71 card")
        except ValueError as error:
            raise InputError(f"{file.name}, line {number}: {error}") from None
        group = None
    listing.notes.append(f"HYPO71 times are read as UTC{utc_offset or 0:+g}.".replace("+0.", "."))
    return listing
