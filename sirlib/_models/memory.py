"""Refuse work that the memory cannot hold: that of the machine, or of the container we run in."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from sirlib._errors import InputError

_MEMBERSHIP = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")
# By controller, which version 2 of Linux's control groups leaves unnamed: the files of the limit
# and of the use, and the line of memory.stat for cached files that the kernel would give up.
_FILES = {
    "": ("memory.max", "memory.current", "inactive_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}
# Looking costs more than a simulation of this many bytes.
_TRIFLE = 100_000


def refuse_beyond_memory(size: int, advice: str) -> None:
    """Raise if ``size`` bytes would take over half the free memory; estimation needs the rest."""
    if size > _TRIFLE and size > (free := free_memory()) / 2:
        raise InputError(
            f"this needs {size / 1e9:,.2f} GB, more than half of the {free / 1e9:,.2f} GB of free "
            f"memory: {advice}"
        )


def free_memory() -> int:
    """Return the bytes left under the tightest limit."""
    import psutil

    rooms = [psutil.virtual_memory().available, *_rooms_in_groups()]
    # JupyterHub and Binder announce their limit, however they enforce it.
    if (limit := os.environ.get("MEM_LIMIT", "")).isdecimal() and int(limit):
        rooms.append(int(limit) - psutil.Process().memory_info().rss)
    return max(min(rooms), 0)


def _rooms_in_groups() -> Iterator[int]:
    """Yield what is left in our control group and in each above it, where it has a limit."""
    try:
        lines = _MEMBERSHIP.read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return
    for line in lines:
        _, controller, path = line.split(":", 2)
        if controller not in _FILES:
            continue
        limit, use, cache = _FILES[controller]
        group = Path(path.lstrip("/"))
        for folder in (_GROUPS / controller / each for each in (group, *group.parents)):
            # A container sees only its own group, at the top. No limit is written as "max".
            with suppress(OSError, ValueError):
                room = int((folder / limit).read_text()) - int((folder / use).read_text())
                yield room + _statistic(folder, cache)


def _statistic(folder: Path, name: str) -> int:
    with suppress(OSError, KeyError):
        return int(dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))[name])
    return 0
