"""Tell earthquakes from blasts, other sources and withdrawn events, by a catalogue's own words."""

import re

import numpy as np
import pandas as pd

from qmap.read.tables.reading import Reading
from qmap.read.text.numbers import distinct_texts, plain

WITHDRAWN, BLAST, OTHER_SOURCE = "withdrawn event", "blast or explosion", "not an earthquake"
#: The type given to an event whose every origin its agency has rejected.
REJECTED_ORIGIN = "rejected origin"

#: Induced earthquakes and rock bursts are slip on faults, and count as earthquakes.
_WORDS = {
    WITHDRAWN: r"not.?exist|non.?exist|delet|withdrawn|reject|cancel|retract|duplicate|false|fake"
    "|删除|撤销|作废|误触发",
    BLAST: r"blast|explo|quarry|nuclear|road.?cut|detonat|^shot$|爆破|爆炸|疑爆|核爆|核试验",
    OTHER_SOURCE: r"collapse|slide|avalanche|rock.?fall|debris|sonic|acoustic|thunder|crash|meteor"
    r"|ice.?quake|eruption|anthropogenic|atmospheric|other.?event|non.?earthquake"
    "|塌陷|坍塌|滑坡|非天然",
}
#: The codes of ANSS, IMS1.0 and Chinese networks. Others use the same letters for kinds of
#: faulting or magnitude, so they count only in a column that has one of ``_PLAIN_CODES``.
_CODES = {
    **dict.fromkeys(["qb", "ex", "nt", "ep", "sp", "kh", "sh", "km", "sm"], BLAST),
    **dict.fromkeys(["kx", "sx", "kn", "sn"], BLAST),
    **dict.fromkeys(["ls", "rs", "bc", "ss", "th", "ot"], OTHER_SOURCE),
}
_PLAIN_CODES = {"eq", "ke", "se", "le", "qb", "ex"}
CSF_TYPES = {
    **{"eq": "earthquake", "ep": "explosion", "sp": "suspected explosion"},
    **{"ss": "collapse", "ot": "other event"},
}
#: The China Earthquake Networks Center marks the place: 陕西榆林市神木市(塌陷).
_PLACE_REMARK = re.compile(r"[(（]([\u4e00-\u9fff]{2,6})[)）]")


def exclusion(event_type: str) -> str:
    """Give the reason why an event of this type or status is no earthquake; blank if it is one.

    >>> [exclusion(text) for text in ("Quarry_Blast", "deleted", "induced or triggered event")]
    ['blast or explosion', 'withdrawn event', '']
    """
    found = (why for why, words in _WORDS.items() if re.search(words, event_type, re.IGNORECASE))
    return next(found, "")


def _reasons(cells: pd.Series, name: str) -> np.ndarray:
    places, texts = distinct_texts(cells)
    if name == "place":
        reasons = [exclusion(mark[1]) if (mark := _PLACE_REMARK.search(t)) else "" for t in texts]
    else:
        words = [plain(text).lower() for text in texts]
        codes = _CODES if _PLAIN_CODES.intersection(words) else {}
        reasons = [codes.get(word) or exclusion(word) for word in words]
    return np.array(reasons, dtype=object).take(places)


def reject_types(reading: Reading, unwanted: tuple[str, ...]) -> None:
    """Reject the rows whose status, type or place gives one of the unwanted reasons."""
    for name in ("status", "event_type", "place"):
        for column in reading.columns.get(name, ()):
            reasons = _reasons(reading.cells.rows[column.position], name)
            for reason in unwanted:
                reading.reject(reasons == reason, reason, column)
