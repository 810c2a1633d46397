"""``qmap fetch``: download public catalogues and faults ahead of time."""

import argparse

from qmap.core.errors import InputError, QmapError
from qmap.read.downloads import data_folder, databases, fetch_database, is_stored


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"any of {', '.join(databases())} (default: all)"
    )
    parser.add_argument(
        "--list", action="store_true", help="show the databases and their terms; download nothing"
    )


def run(arguments: argparse.Namespace) -> None:
    """Download or list the databases; one failure does not stop the others."""
    for name in arguments.names:
        if name not in databases():
            raise InputError(f"no public database {name!r}. There are {', '.join(databases())}")
    failures = []
    for name in arguments.names or databases():
        database = databases()[name]
        if arguments.list:
            state = "stored at" if is_stored(database) else "not yet at"
            print(f"{name} (for --{database.kind})\n  {database.acknowledgement}")
            print(f"  {database.url}\n  {state} {data_folder() / database.file}")
            continue
        try:
            print(fetch_database(database))
        except QmapError as error:
            failures.append(str(error))
    if failures:
        raise QmapError("\n".join(failures))
