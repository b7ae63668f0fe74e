"""How a run tells its caller where it is."""

from collections.abc import Callable

# Called with the name of the present stage and the share of it that is done, if that is known.
type Progress = Callable[[str, float | None], None]


def silent(stage: str, done: float | None) -> None:
    """Report nothing."""
