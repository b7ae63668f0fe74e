"""From SI to the units that people read."""

from typing import Any

from fem_caster.arrays import Floats
from fem_caster.constants import ZERO_CELSIUS

SUMMARY_FORMAT = 1

# Nested dictionaries, as in summary.json, whose keys end in their unit.
type Summary = dict[str, Any]
# Columns by headings that end in their unit.
type Table = dict[str, Floats]


def celsius(kelvin: Any) -> Any:
    return kelvin - ZERO_CELSIUS


def flow_unit(summary: Summary) -> str:
    return {"body": "W", "m": "W/m", "m2": "W/m²"}[summary["flows_per"]]
