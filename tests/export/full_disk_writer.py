"""Save a map over an earlier one with ever more room, and print what each try left behind.

    python full_disk_writer.py MAP DISK tmpfs|limit

With ``tmpfs`` the disk really is that small; this needs a mount namespace of its own. With
``limit`` no one file may grow past the room, which libraries meet as the same failed write.
"""

import json
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import qmap
from qmap.core.errors import QmapError
from qmap.write.atomic import readable_folder, replace_folder
from qmap.write.manifest import Manifest

PAGE = 4096


def main(source, disk, means):
    def allow(room):
        if means == "tmpfs":
            size = shutil.disk_usage(disk).used + room
            subprocess.run(["mount", "-o", f"remount,size={size}", "tmpfs", disk], check=True)
        else:
            resource.setrlimit(resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))

    if means == "tmpfs":
        subprocess.run(["mount", "-t", "tmpfs", "tmpfs", disk], check=True)
    folder, later = Path(disk, "out"), qmap.open_map(source)
    with replace_folder(folder, command="map") as staging:
        (staging / "q.tif").write_bytes(b"earlier")
    earlier = Manifest.describing(folder, "")

    # Run out of room inside each file in turn, in the order of writing.
    later.save(Path(source).with_name("again"), report=False)
    files = sorted(Path(source).with_name("again").iterdir(), key=lambda p: p.stat().st_mtime_ns)
    whole, rooms, used = Manifest.describing(files[0].parent, ""), set(), 0
    for path in files:
        pages = -(-path.stat().st_size // PAGE)
        used += pages
        rooms.add((used - 1 - pages // 2) * PAGE if means == "tmpfs" else pages * PAGE // 2)
    for room in [*sorted(rooms), used * PAGE, 3 * used * PAGE]:
        allow(room)
        try:
            later.save(folder, report=False)
            message = ""
        except QmapError as error:
            message = str(error)
        found = Manifest.describing(readable_folder(folder), "")
        state = "earlier" if found == earlier else "later" if found == whole else "broken"
        print(json.dumps([state, message]), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
