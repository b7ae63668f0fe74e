"""Cases as TOML text, and the files that they name."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from fem_caster.case.case import Case
from fem_caster.case.keys import parts_of
from fem_caster.case.paths import PATH_KEYS, is_file, located

FROM_PYTHON = "<from Python: "


def toml_text(data: Mapping[str, Any]) -> str:
    """What TOML cannot hold, such as a function from Python, is replaced by a note."""
    return tomli_w.dumps(_plain(data))


def case_text(case: Case, folder: Path) -> str:
    """The case as a file in `folder`, from where its paths lead to the same files."""

    def moved(path: Path) -> str:
        target, start = path.resolve(), folder.resolve()
        # A relative path lets a project move as a whole; through the root it gains nothing.
        shares_folder = target.parts[:2] == start.parts[:2]
        return Path(os.path.relpath(target, start) if shares_folder else target).as_posix()

    return toml_text(with_paths(case.to_dict(), case.folder, moved))


def files_read(case: Case) -> list[Path]:
    paths: list[Path] = []
    with_paths(case.to_dict(), case.folder, paths.append)
    return paths


def with_paths(value: Any, folder: Path, change: Callable[[Path], Any], key: str = "") -> Any:
    if isinstance(value, Mapping):
        # A variable's choices are values of the key that it names.
        return {
            name: with_paths(item, folder, change, key if name == "choices" else str(name))
            for name, item in value.items()
        }
    if isinstance(value, list | tuple):
        return [with_paths(item, folder, change, key) for item in value]
    if isinstance(value, str | Path) and any(part in PATH_KEYS for part in parts_of(key)[-1:]):
        return change(path) if is_file(path := located(folder, value)) else value
    return value


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, Path):
        return value.as_posix()
    return f"{FROM_PYTHON}{getattr(value, '__qualname__', type(value).__qualname__)}>"
