import pytest

from fem_caster import CaseError, load_case, run
from tests.studies.support import FLOW, THICKNESS, wall
from tests.support import ROOT, STEEL

PRODUCTS = {"regions.default.material": ["steel", "half"]}
HALF = {"materials.half": STEEL | {"conductivity": "20 W/(m K)"}}


def needs(summary, of):
    return {e["amount"]: e["needs"] for e in summary["sweep"]["equivalents"] if e["of"] == of}


def millimetres(text):
    return float(text.removesuffix(" mm"))


def test_half_the_conductivity_needs_half_the_thickness():
    thicknesses = {THICKNESS: ["20 mm", "30 mm", "45 mm", "70 mm", "100 mm"]}
    found = needs(
        run(wall(HALF | {"sweep": {"vary": thicknesses | PRODUCTS, "equivalent": FLOW}})).summary,
        "steel",
    )
    assert found["30 mm"] is None
    assert [millimetres(found[w]) for w in ("70 mm", "100 mm")] == pytest.approx([35, 50], rel=0.01)
    with pytest.raises(CaseError, match="two variables"):
        wall(HALF | {"sweep": {"vary": PRODUCTS, "equivalent": FLOW}})


@pytest.mark.parametrize(("diameter", "printed"), [(160, [12, 16]), (300, [15, 22])])
def test_sleeves_match_the_equivalents_of_kos(diameter, printed):
    """On the source's own two lines for Sibral, which the library joins at 500 °C."""
    lines = [(0, 0.04), (500, 0.15), (500, 0.11), (1600, 0.66)]
    sibral = {"library": "sibral", "conductivity": [[f"{t} degC", f"{k} W/mK"] for t, k in lines]}
    case = load_case(ROOT / "cases/riser-sleeve.toml")
    sweep = case.to_dict()["sweep"]
    sweep["vary"]["geometry.risers.riser.sleeve.thickness"] = ["10 mm", "15 mm", "20 mm", "30 mm"]
    values = {"materials.sibral": sibral, "geometry.risers.riser.diameter": f"{diameter} mm"}
    found = needs(run(case.with_values(values | {"sweep": sweep})).summary, "plastizol")
    assert [millimetres(found[w]) for w in ("20 mm", "30 mm")] == pytest.approx(printed, rel=0.15)
