"""Read a list, a folder or a pattern of files as one input."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from qmap.core.errors import InputError
from qmap.core.table import REJECTION_COLUMNS, TEXT, Table, join_rejections, joint_checksum
from qmap.read.downloads import database_named
from qmap.read.files import check_rows
from qmap.read.finding import find_files


def list_sources(sources: Any) -> list[Any]:
    """Open lists, folders and patterns; a file, a database's name or an object stays as it is."""
    if isinstance(sources, list | tuple):
        if not sources:
            raise InputError("no table is given")
        return [one for part in sources for one in list_sources(part)]
    if not isinstance(sources, str | os.PathLike) or database_named(sources):
        return [sources]
    path = Path(os.path.expanduser(sources))  # noqa: PTH111 (Path's form raises on "~x")
    is_pattern = any(sign in str(sources) for sign in "*?[") and not path.exists()
    return list(find_files(sources)) if is_pattern or path.is_dir() else [sources]


def read_each(sources: Sequence[Any], read: Callable[[Any], None]) -> dict[str, InputError]:
    """Read every source, and give the files that failed; if all did, the first error stands."""
    files = [one for one in sources if isinstance(one, str | os.PathLike)]
    failures = {}
    for source in sources:
        try:
            read(source)
        except InputError as error:
            if not isinstance(source, str | os.PathLike) or not Path(source).is_file():
                raise
            failures[str(Path(source).absolute())] = error
    if failures and len(failures) == len(set(files)):
        raise next(iter(failures.values()))
    return failures


def stack_tables(tables: Sequence[Table]) -> Table:
    """Join tables; ``source_file`` then says which file each row's number refers to."""
    if len(tables) == 1:
        return tables[0]
    check_rows(sum(len(table.rows) for table in tables), "the set of tables")
    rows = pd.concat([table.rows.assign(source_file=table.source) for table in tables])
    rows = rows.fillna({name: "" for name in rows if rows[name].dtype == TEXT})
    return Table(
        rows,
        ", ".join(table.source for table in tables),
        joint_checksum(table.sha256 for table in tables),
        join_rejections(table.rejected for table in tables),
        tuple(dict.fromkeys(note for table in tables for note in table.notes)),
    )


def name_batch(table: Table, source: Any, failures: Mapping[str, InputError]) -> Table:
    """Name the table of a folder or pattern after it, and count the files that were not read."""
    unread = [(Path(path).name, 0, "corrupt file", str(error)) for path, error in failures.items()]
    rejected = join_rejections([table.rejected, pd.DataFrame(unread, columns=REJECTION_COLUMNS)])
    is_batch = isinstance(source, str | os.PathLike) and list_sources(source) != [source]
    return replace(table, source=Path(source).name if is_batch else table.source, rejected=rejected)


def file_paths(sources: Sequence[Any]) -> list[str]:
    """Give the absolute paths of the files among listed sources."""
    named = [one for one in sources if isinstance(one, str | os.PathLike)]
    return [str(Path(one).expanduser().absolute()) for one in named]
