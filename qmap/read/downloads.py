"""Public catalogues and fault maps by name: downloaded once, checked, and kept."""

import csv
import difflib
import hashlib
import logging
import os
import time
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

from qmap.core.errors import InputError, QmapError
from qmap.core.resources import DATA_DIR

log = logging.getLogger(__name__)

#: How long a server may stay silent.
TIMEOUT_S = 30.0
#: The waits before each further try, unless the server asks for another.
PAUSES_S: tuple[float, ...] = (1, 2, 4, 8)
_LONGEST_PAUSE_S = 60


@dataclass(frozen=True)
class Database:
    """A public file at a fixed address, with its authors' credit and terms."""

    name: str
    kind: str
    file: str
    credit: str
    terms: str
    url: str
    sha256: str
    utc_offset: float | None = None

    @property
    def acknowledgement(self) -> str:
        """The credit and terms as one line."""
        return f"{self.credit} (terms: {self.terms})"


@cache
def databases() -> dict[str, Database]:
    """Give the databases on offer, by name."""
    with (DATA_DIR / "downloads.csv").open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    offsets = [row.pop("utc_offset") for row in rows]
    return {
        row["name"]: Database(**row, utc_offset=float(offset) if offset else None)
        for row, offset in zip(rows, offsets, strict=True)
    }


def database_named(source: object) -> Database | None:
    """Give the database that a source names; a file of the same name comes first."""
    if not isinstance(source, str | os.PathLike):
        return None
    database = databases().get(os.fspath(source))
    return database if database and not Path(source).is_file() else None


def credit_for(source: object) -> str | None:
    """Give the credit and terms if the source names a public database."""
    database = database_named(source)
    return database.acknowledgement if database else None


def suggestion(source: object) -> str:
    """Offer the database whose name is close to a source that was not found."""
    close = difflib.get_close_matches(str(source), databases(), n=1)
    return f". Is it the public database {close[0]}?" if close else ""


def data_folder() -> Path:
    """Give the folder of downloads: ``QMAP_DATA_DIR``, or else the user's cache."""
    if chosen := os.environ.get("QMAP_DATA_DIR"):
        return Path(chosen).expanduser()
    from platformdirs import user_cache_path

    return user_cache_path("qmap")


def is_stored(database: Database) -> bool:
    """Say whether the data folder holds the database, whole."""
    path = data_folder() / database.file
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest() == database.sha256


def _cause(error: Exception) -> str:
    from requests import exceptions

    if isinstance(error, exceptions.ProxyError | exceptions.InvalidSchema):
        return "the proxy that HTTPS_PROXY or the system names cannot be used"
    if isinstance(error, exceptions.Timeout) or "timed out" in str(error):
        return f"the server was silent for {TIMEOUT_S:g} s"
    if isinstance(error, exceptions.ChunkedEncodingError):
        return "the transfer was cut off"
    if isinstance(error, exceptions.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code}"
    if isinstance(error, exceptions.RequestException):
        return "the server cannot be reached"
    return getattr(error, "strerror", None) or str(error)


def _get(url: str) -> bytes:
    """Download through any proxy that is set, trying again if the server is busy or breaks off."""
    import requests

    for pause_s in (*PAUSES_S, None):
        try:
            response = requests.get(url, timeout=TIMEOUT_S)
            response.raise_for_status()
            break
        except (requests.HTTPError, requests.exceptions.ChunkedEncodingError) as error:
            answer = error.response
            is_final = answer is not None and answer.status_code < 500 and answer.status_code != 429
            if pause_s is None or is_final:
                raise
            asked = "" if answer is None else answer.headers.get("Retry-After", "")
            pause_s = min(int(asked), _LONGEST_PAUSE_S) if asked.isdecimal() else pause_s
            log.info("%s; trying again in %g s", _cause(error).capitalize(), pause_s)
            time.sleep(pause_s)
    return response.content


def _places(database: Database, mirror: str | None) -> list[str]:
    """List where to look: a mirror holds a file by its name, or by its path on the first host."""
    if not mirror:
        return [database.url]
    if not _is_address(mirror):
        return [str(Path(mirror).expanduser() / database.file)]
    return [
        mirror.rstrip("/") + path for path in (f"/{database.file}", urlsplit(database.url).path)
    ]


def _is_address(place: str) -> bool:
    return place.lower().startswith(("http://", "https://"))


def _store(database: Database, content: bytes) -> Path:
    """Put a file in the data folder, whole or not at all, with the permissions of any new file."""
    path = data_folder() / database.file
    draft = path.with_name(f"{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        return draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise QmapError(
            f"{path} cannot be written: {error.strerror}. QMAP_DATA_DIR names another folder"
        ) from None


def _download(database: Database, mirror: str | None) -> None:
    causes = []
    for place in _places(database, mirror):
        log.info("Getting %s from %s", database.name, place)
        try:
            content = _get(place) if _is_address(place) else Path(place).read_bytes()
        except (OSError, ValueError) as error:
            causes.append(_cause(error))
            continue
        if hashlib.sha256(content).hexdigest() == database.sha256:
            _store(database, content)
            return
        causes.append("what arrived has the wrong checksum")
    path = data_folder() / database.file
    stale = f" The file now at {path} has another checksum." if path.exists() else ""
    with suppress(OSError):  # the user is told to put the file there
        path.parent.mkdir(parents=True, exist_ok=True)
    raise QmapError(
        f"could not download {database.name}{f' from {mirror}' if mirror else ''}: "
        f"{'; '.join(dict.fromkeys(causes))}.{stale} Try again, name a mirror with QMAP_MIRROR, or "
        f"get {database.url} on another machine and put it at {path} (qmap fetch --file FILE does)"
    )


def fetch_database(database: Database, mirror: str | None = None) -> Path:
    """Give the path of a database's file, getting it unless it is there and whole.

    ``mirror``, or else ``QMAP_MIRROR``, is an address or a folder to get it from instead.
    """
    if not is_stored(database):
        _download(database, mirror or os.environ.get("QMAP_MIRROR"))
    log.info("%s: %s", database.name, database.acknowledgement)
    return data_folder() / database.file


def adopt_file(file: Path, wanted: Collection[Database]) -> Path:
    """Store a file fetched by hand, under any name, as the database whose checksum it has."""
    try:
        with file.open("rb") as stream:
            sha256 = hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}") from None
    for database in wanted:
        if database.sha256 == sha256:
            log.info("%s: %s", database.name, database.acknowledgement)
            return _store(database, file.read_bytes())
    raise InputError(
        f"{file} does not have the checksum of {' or '.join(one.name for one in wanted)}. Save the "
        "file itself, not its web page, and do not let an editor or a spreadsheet save it again"
    )
