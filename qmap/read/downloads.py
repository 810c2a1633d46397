"""Public catalogues and fault maps by name: downloaded once, checked, and kept."""

import csv
import difflib
import hashlib
import logging
import os
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from qmap.core.errors import QmapError
from qmap.core.resources import DATA_DIR

log = logging.getLogger(__name__)

#: How long a server may stay silent.
TIMEOUT_S = 30.0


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

    if isinstance(error, exceptions.Timeout) or "timed out" in str(error):
        return f"the server was silent for {TIMEOUT_S:g} s"
    if isinstance(error, exceptions.ChunkedEncodingError):
        return "the transfer was cut off"
    if isinstance(error, exceptions.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code}"
    if isinstance(error, exceptions.RequestException):
        return "the server cannot be reached"
    if isinstance(error, OSError):
        return f"the folder cannot be written ({error.strerror or error})"
    return "what arrived has the wrong checksum"


def _download(database: Database, folder: Path) -> None:
    import requests

    folder.mkdir(parents=True, exist_ok=True)  # offline, the user is told to put the file there
    response = requests.get(database.url, timeout=TIMEOUT_S)
    response.raise_for_status()
    if hashlib.sha256(response.content).hexdigest() != database.sha256:
        raise ValueError("wrong checksum")
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        draft = Path(scratch, database.file)
        draft.write_bytes(response.content)
        draft.replace(folder / database.file)


def fetch_database(database: Database) -> Path:
    """Give the path of a database's file, downloading it unless it is there and whole."""
    folder = data_folder()
    path = folder / database.file
    if not is_stored(database):
        stale = f" The file now at {path} has another checksum." if path.exists() else ""
        log.info("Downloading %s from %s", database.name, database.url)
        try:
            _download(database, folder)
        except (OSError, ValueError) as error:
            raise QmapError(
                f"could not download {database.name}: {_cause(error)}.{stale} Try again, or get "
                f"{database.url} on another machine and put it at {path} (QMAP_DATA_DIR names "
                "another folder)"
            ) from None
    log.info("%s: %s", database.name, database.acknowledgement)
    return path
