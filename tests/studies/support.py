"""A wall whose steady heat flow is known in closed form."""

from tests.support import bar

CONDUCTIVITY = "materials.steel.conductivity"
THICKNESS = "geometry.layers.bar.thickness"
HTC = "boundaries.end.htc"
FLOW = "boundaries.end.heat_flow_W"


def wall(values=None):
    """100 mm of steel, held at 100 °C on one face and cooled to 20 °C on the other."""
    cooled = {"boundaries.end": {"htc": "400 W/(m^2 K)", "ambient": "20 degC"}}
    return bar(cooled | {"geometry.layers.bar.cells": 4} | (values or {}))


def wall_flow(conductivity=40.0, thickness=0.1, htc=400.0):
    return 80 / (thickness / conductivity + 1 / htc)


def between(low, high, unit):
    return {"min": f"{low} {unit}", "max": f"{high} {unit}"}
