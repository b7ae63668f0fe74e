"""Compiled forms and kernels need a folder that can be written."""

import atexit
import os
import shutil
from pathlib import Path
from tempfile import mkdtemp

TEMPORARY = "fem-caster-cache-"


def cache_home() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111


def secure_cache() -> None:
    """With a read-only home, as on some compute nodes, compile afresh for each process.

    numba would otherwise refuse to load from an installation that is read-only too.
    """
    forms = cache_home().absolute() / "fem-caster" / "forms"
    if not _can_be_written(forms):
        os.environ["XDG_CACHE_HOME"] = folder = mkdtemp(prefix=TEMPORARY)
        atexit.register(_remove, folder, os.getpid())


def _can_be_written(folder: Path) -> bool:
    nearest = next(path for path in (folder, *folder.parents) if os.access(path, os.F_OK))
    return nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)


def _remove(folder: str, owner: int) -> None:
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)
