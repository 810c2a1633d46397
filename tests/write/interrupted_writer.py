"""Write a result, and die or meet a full disk at a chosen change to the file system.

    python interrupted_writer.py folder|file DESTINATION kill|full|hold STEP

Exits with 0 if it finished before that step, 3 if it finished all the same, 4 on a QmapError.
"""

import errno
import os
import signal
import sys

from qmap.core.errors import QmapError
from qmap.write.atomic import replace_file, replace_folder

EARLIER = {
    "summary.json": "earlier summary",
    "q.tif": "earlier q",
    "stale.csv": "earlier only",
    "figures/q.png": "earlier figure",
    "gone/deep/stale.png": "earlier only",
}
LATER = {
    "summary.json": "later summary",
    "q.tif": "later q",
    "fresh.csv": "later only",
    "figures/q.png": "later figure",
}
GROWING = {"open", "os.mkdir", "os.link", "os.rename"}
CHANGES = GROWING | {"os.remove", "os.rmdir", "os.chmod"}


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


def main(kind, destination, fate, step):
    steps = 0

    def interfere(event, arguments):
        nonlocal steps
        if event == "open" and not arguments[2] & os.O_CREAT:
            return
        if event not in (CHANGES if fate == "kill" else GROWING):
            return
        steps += 1
        if fate == "kill" and steps == step:
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
        if fate == "full" and steps >= step:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    sys.dont_write_bytecode = True
    sys.addaudithook(interfere)
    try:
        if kind == "file":
            with replace_file(destination) as staged:
                fill(staged.parent, {staged.name: "later"})
        else:
            with replace_folder(destination) as staging:
                fill(staging, LATER)
                if fate == "hold":
                    print("writing", flush=True)
                    sys.stdin.readline()
    except QmapError as error:
        print(error, file=sys.stderr)
        return 4
    return 3 if 0 < step <= steps else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:4], int(sys.argv[4])))
