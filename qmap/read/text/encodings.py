"""Turn the bytes of a text file into text, without guessing in silence."""

import codecs
import logging
import re

from qmap.core.errors import InputError

log = logging.getLogger(__name__)

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE = 2**20
_CONTROLS = re.compile(rb"\0+|[\x01-\x08\x0e-\x19]")
_FOREIGN = re.compile(r"[^\x00-\x7f]+")
_WESTERN_SIGNS = set("°º±µ¼½¾×·–—‘’“”…«»€£§²³´\xa0")


def unicode_form(data: bytes) -> str | None:
    """Give the encoding that a byte-order mark or UTF-16's zero bytes reveal."""
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > 0.2 * len(data[:2000]) and min(even, odd) < 0.1 * max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _try(data: bytes, encoding: str) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(data)
    except UnicodeError:
        return None


def _is_chinese(sample: bytes) -> bool:
    """Say whether GBK gives everyday characters, which other code pages' bytes do not."""
    text = _try(sample, "gb18030")
    if text is None:
        return False
    foreign = "".join(_FOREIGN.findall(text))
    leads = foreign.encode("gb2312", errors="ignore")[::2]
    strange = len(foreign) - sum(not 0xA4 <= lead < 0xB0 for lead in leads)
    rare = sum(lead > 0xD7 for lead in leads)
    inside_words = len(re.findall(r"(?<=[a-z])[\u4e00-\u9fff](?=[a-z])", text))
    return max(strange / 0.2, rare / 0.6, inside_words / 0.3) <= len(foreign)


def _is_only_chinese(sample: bytes) -> bool:
    """Rule out Korean, which lacks the later common characters, and Cyrillic, which gives rare."""
    foreign = "".join(_FOREIGN.findall(sample.decode("gb18030", errors="ignore")))
    leads = foreign.encode("gb2312", errors="ignore")[::2]
    rare = sum(lead > 0xD7 for lead in leads)
    return any(0xC8 < lead <= 0xD7 for lead in leads) and rare <= 0.2 * len(leads)


def _is_western(sample: bytes) -> bool:
    """Say whether cp1252 gives lone accents and signs among plain letters."""
    text = _try(sample, "cp1252")
    if text is None or re.search(r"[a-z](?:[À-ÞŽŠŒŸƒ]|[‘“”–—…°±µ¼½¾£§²³´][a-z])", text):
        return False
    runs = _FOREIGN.findall(text)
    plausible = all(char.isalpha() or char in _WESTERN_SIGNS for char in set("".join(runs)))
    return plausible and sum(map(len, runs)) <= 2 * len(runs)


def _line_at(data: bytes, place: int, encoding: str) -> tuple[int, str]:
    start = data.rfind(b"\n", 0, place) + 1
    excerpt = data[max(start, place - 20) : place + 20].splitlines()[0:1]
    return data.count(b"\n", 0, place) + 1, b"".join(excerpt).decode(encoding, "backslashreplace")


def code_page(data: bytes, source: str, given: str | None) -> str:
    """Name the encoding of text; ``given`` holds unless the text is plainly Unicode."""
    if marked := unicode_form(data):
        return marked
    try:
        text = data.decode("utf-8")
    except UnicodeDecodeError as error:
        first = error.start
    else:
        plainly = given is None or re.search("[\u4e00-\u9fff]|[A-Za-z0-9][\xa0-\u017f]", text)
        return "utf-8" if plainly or given is None else given
    if given:
        return given
    sample = data[max(0, first - _SAMPLE) :].partition(b"\n")[2] if first > _SAMPLE else data
    sample = sample[: 2 * _SAMPLE]
    as_utf8 = "".join(_FOREIGN.findall(sample.decode("utf-8", "replace")))
    mostly_utf8 = as_utf8.count("\ufffd") < 0.3 * len(as_utf8)
    chinese = not mostly_utf8 and _is_chinese(sample)
    if chinese and _is_only_chinese(sample):
        return "gb18030"
    if chinese or (not mostly_utf8 and _is_western(sample)):
        encoding = "gb18030" if chinese else "cp1252"
        log.warning(
            "%s is not UTF-8, and is read as %s: line %d has %r. If that is wrong, name the code "
            "page with --encoding",
            source,
            "Chinese (GBK)" if chinese else "Western text (cp1252)",
            *_line_at(data, first, encoding),
        )
        return encoding
    line, excerpt = _line_at(data, first, "ascii")
    raise InputError(
        f"{source}, line {line}: '{excerpt}' is not UTF-8, and the code page is unclear. Name it, "
        f"as in --encoding {_suggest(sample)}, or save the file as UTF-8"
    )


def _suggest(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(sample[:65536]).best()
    return best.encoding if best else "gbk"


def decode(data: bytes, source: str, given: str | None) -> str:
    """Decode a whole file."""
    if (
        unicode_form(data) is None
        and len(_CONTROLS.findall(data[:4096])) > 0.03 * len(data[:4096]) + 1
    ):
        raise InputError(f"{source} is not text, nor any other format that qmap reads")
    encoding = code_page(data, source, given)
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeError as error:
        line, excerpt = _line_at(data, getattr(error, "start", 0), "ascii")
        raise InputError(
            f"{source}, line {line}: '{excerpt}' is not valid {encoding}. Is the file damaged, "
            "or in another code page? --encoding names one"
        ) from None
