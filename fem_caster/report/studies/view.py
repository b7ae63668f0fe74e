"""How a kind of study is shown."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from fem_caster.report.blocks import Block
from fem_caster.report.units import Summary, Table


@dataclass(frozen=True)
class View:
    summary: Callable[[Any], Summary]
    """From the study's findings to its part of summary.json. The rest work from that part."""
    tables: Callable[[Summary], dict[str, Table]]
    figures: Callable[[Summary], Iterable[Block]]


def plain(part: Summary) -> Summary:
    """As summary.json gives it back: Python's own types, 12 digits, and null for NaN."""
    return json.loads(
        json.dumps(part, default=lambda v: v.tolist() if hasattr(v, "tolist") else str(v)),
        parse_float=lambda digits: float(f"{float(digits):.12g}"),
        parse_constant=lambda _: None,
    )
