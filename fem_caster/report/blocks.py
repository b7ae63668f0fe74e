"""Short tables of text, for the terminal and the HTML report alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import floor, log10

from fem_caster.report.units import Summary


@dataclass(frozen=True)
class Block:
    """A table of text. With no headings, its rows are a label and a value."""

    headings: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]


def significant(value: float, digits: int = 4) -> str:
    if value == 0 or not 1e-4 <= abs(value) < 1e9:
        return f"{value:.{digits}g}"
    return f"{value:.{max(0, digits - 1 - floor(log10(abs(value))))}f}"


def energy_row(summary: Summary) -> tuple[str, str]:
    return "Energy balance error", f"{summary['energy_balance_error']:.0e}"


def probe_block(summary: Summary, decimals: int) -> Block:
    probes = summary["probes"]
    shown = 4 if any("measured_C" in probe for probe in probes.values()) else 2
    rows = [
        (
            name,
            f"{probe['temperature_C']:.{decimals}f}",
            f"{probe['measured_C']:.{decimals}f}" if "measured_C" in probe else "",
            f"{probe['difference_K']:+.{decimals}f}" if "measured_C" in probe else "",
        )[:shown]
        for name, probe in probes.items()
    ]
    return Block(("Probe", "Model, °C", "Measured, °C", "Difference, K")[:shown], rows)
