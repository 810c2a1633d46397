"""Origins and picks from the observation reports of Chinese networks (CSF 1.0).

``DBO`` lines are origins, ``DEO`` their identifiers and ``DPB`` readings.
"""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from qmap.read.event import Pick, direct_phase, epoch_seconds
from qmap.read.events.listing import Entry, Listing
from qmap.read.events.types import CSF_TYPES
from qmap.read.files import InputFile

BEIJING_NOTE = "The report's times are taken as Beijing time."
_BEIJING_HOURS = 8
NUMBER = r"-?\d+\.?\d*"
_TIME = r"(?P<date>\d{4}[-/]\d\d?[-/]\d\d?)\s+(?P<clock>\d\d?:\d\d:\d\d\.?\d*)"
_ORIGIN = re.compile(
    rf"DBO\s+(?P<network>\w+)\s+{_TIME}"
    rf"(?:\s+(?P<lat>{NUMBER})\s+(?P<lon>{NUMBER})(?:\s+(?P<depth>{NUMBER}))?)?"
    r"(?:\s+(?P<scale>[Mm]\w*)(?:\s+(?P<magnitude>-?\d\.\d)(?!\d))?)?"
    rf"(?:.*?\s(?P<type>{'|'.join(CSF_TYPES)})\b(?P<place>.*))?"
)
_IDENTIFIER = re.compile(r"\w+\.\d{12,}\.\w+")
_PICK = re.compile(
    r"DPB\s+(?P<network>\w+)\s+(?P<code>\w+)\s.*?\s(?P<phase>[PS][gnb]?)\s+"
    rf"(?:[\d.]+\s+)?(?:[A-Z]{{1,2}}\s+)?{_TIME}"
)


def is_csf(head: str) -> bool:
    """Tell a report, or a piece cut from one, by its opening."""
    return bool(re.search(r"^(?:VI0 .*CSF|HBO Net_code|DBO\s+\w+\s+\d{4}[-/])", head, re.MULTILINE))


def report_lines(file: InputFile, encoding: str | None) -> list[str]:
    """Decode forgivingly, since programs cut a name in the middle of a character."""
    content = file.read()
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16", "replace") if is_wide else content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode(encoding or "gb18030", "replace")
    return re.split("\r\n?|\n", text)


def _utc(match: re.Match[str], utc_offset: float | None) -> str:
    """Give a line's time as ISO text; blank if no calendar has it."""
    year, month, day = (int(part) for part in re.split("[-/]", match["date"]))
    hours, minutes, seconds = (float(part) for part in match["clock"].split(":"))
    hours -= _BEIJING_HOURS if utc_offset is None else utc_offset
    try:
        time = datetime(year, month, day) + timedelta(hours=hours, minutes=minutes, seconds=seconds)
    except (ValueError, OverflowError):
        return ""
    return time.isoformat()


@dataclass
class Block:
    """An origin line, and the numbered lines that follow it; number 0 has those before any."""

    number: int
    origin: str
    lines: list[tuple[int, str]] = field(default_factory=list)

    def entry(self, utc_offset: float | None) -> Entry | None:
        """Give the event, without its picks; None if the origin cannot be parsed."""
        match = _ORIGIN.match(self.origin)
        if match is None or not (time := _utc(match, utc_offset)):
            return None
        extras = " ".join(line for _, line in self.lines if line.startswith("DEO"))
        named = _IDENTIFIER.search(extras)
        found = match.groupdict("")
        return Entry(
            named[0] if named else f"{found['network']}.{found['date']}T{found['clock']}",
            time,
            found["lat"],
            found["lon"],
            depth_m=found["depth"] and f"{1000 * float(found['depth']):.1f}",
            magnitude=found["magnitude"],
            magnitude_type=found["scale"],
            place=found["place"].strip(),
            event_type=CSF_TYPES.get(found["type"], ""),
        )

    def picks(self, utc_offset: float | None) -> Iterator[Pick]:
        """Give the arrivals of direct waves."""
        for _, line in self.lines:
            if (match := _PICK.match(line)) and (time := _utc(match, utc_offset)):
                phase = direct_phase(match["phase"]) or ""
                yield Pick(match["network"], match["code"], phase, epoch_seconds(time))


def report_blocks(lines: list[str]) -> list[Block]:
    """Group a report's lines by event."""
    blocks = [Block(0, "")]
    for number, line in enumerate(lines, 1):
        if line.startswith("DBO"):
            blocks.append(Block(number, line))
        elif line.startswith(("DPB", "DEO")):
            blocks[-1].lines.append((number, line))
    return blocks


def read_csf(file: InputFile, encoding: str | None, utc_offset: float | None) -> Listing:
    """List a report's events; one whose origin cannot be parsed has no position."""
    listing = Listing(file.name, file.sha256, notes=[BEIJING_NOTE] * (utc_offset is None))
    for block in report_blocks(report_lines(file, encoding))[1:]:
        entry = block.entry(utc_offset) or Entry(block.origin[:40], "", "", "")
        listing.entries[block.number] = entry._replace(picks=tuple(block.picks(utc_offset)))
    return listing
