"""Small castings."""

from fem_caster import Case
from tests.support import FREEZING, STEEL

SAND = {"density": "1500 kg/m^3", "specific_heat": "1100 J/(kg K)", "conductivity": "1 W/(m K)"}
BLOCK = {"shape": "block", "size": ["200 mm", "100 mm", "60 mm"]}


def cylinder(diameter, height, at=(0, 0, 0), **more):
    """Lengths are in millimetres."""
    sizes = {"diameter": f"{diameter} mm", "height": f"{height} mm"}
    return {"shape": "cylinder", **sizes, "at": [f"{x} mm" for x in at], **more}


def riser(diameter, height, **more):
    return {"diameter": f"{diameter} mm", "height": f"{height} mm", **more}


def casting(values=None, **geometry):
    """Steel that shrinks by 4 %, in sand. Keywords go into [geometry]."""
    data = {
        "geometry": {
            "type": "casting",
            "material": "steel",
            "pouring_temperature": "1550 degC",
            "mould": {"material": "sand"},
            "resolution": 0.5,
            **geometry,
        },
        "materials": {"steel": STEEL | FREEZING, "sand": SAND},
        "feeding": {"shrinkage": "4 %"},
    }
    return Case(data, source="casting.toml").with_values(values or {})
