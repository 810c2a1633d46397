"""Finished tasks, written down as they come, so that an interrupted run can resume."""

import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from qmap.measure.records.record import Outcome
from qmap.read.waveforms.segment import Rejection


class Journal:
    """One line a task: its fingerprint, a checksum and its outcome. Pictures lie beside it."""

    def __init__(self, file: BinaryIO, pictures: Path) -> None:
        self._file, self._pictures = file, pictures
        self._offsets: dict[str, int] = {}
        self.picture_files: list[Path] = []
        file.seek(0)
        offset = 0
        for line in file:
            key, _, rest = line.partition(b" ")
            checksum, _, text = rest.partition(b" ")
            if checksum == b"%08x" % zlib.crc32(text):  # a kill or a full disk tears a line
                self._offsets[key.decode("ascii", "replace")] = offset
            offset += len(line)
        if offset:
            file.write(b"\n")

    def recall(self, key: str) -> Outcome | None:
        """Give the outcome of a finished task."""
        if key not in self._offsets:
            return None
        self._file.seek(self._offsets[key])
        tables, rejected, names = json.loads(self._file.readline().split(b" ", 2)[2])
        pictures = [self._pictures / Path(name).name for name in names]
        if not all(picture.is_file() for picture in pictures):
            return None
        self.picture_files += pictures
        return Outcome(tables, [Rejection(*fields) for fields in rejected])

    def note(self, key: str, outcome: Outcome) -> None:
        """Write down an outcome."""
        names = [f"{key[:16]}-{name}" for name in outcome.pictures]
        for name, content in zip(names, outcome.pictures.values(), strict=True):
            self._pictures.mkdir(exist_ok=True)
            (self._pictures / name).write_bytes(content)
            self.picture_files.append(self._pictures / name)
        text = json.dumps([outcome.tables, outcome.rejected, names]).encode("ascii") + b"\n"
        self._file.write(b"%s %08x %s" % (key.encode("ascii"), zlib.crc32(text), text))
        self._file.flush()


@contextmanager
def open_journal(folder: Path) -> Iterator[Journal]:
    """Continue the journal in a folder, or start one."""
    with (folder / "finished.log").open("a+b") as file:
        yield Journal(file, folder / "pictures")
