import pytest

from fem_caster import load_case, run
from tests.support import ROOT


def test_the_billet_is_plausible_and_converged():
    case = load_case(ROOT / "cases/billet.toml").with_values({"strand.model": "slice"})
    usual = run(case).summary
    fine = run(case.with_values({"strand.mesh.resolution": 2})).summary
    length = usual["strand"]["metallurgical_length_m"]
    assert 13.2 < length < 16
    assert length == pytest.approx(fine["strand"]["metallurgical_length_m"], rel=0.01)
    for name, probe in usual["probes"].items():
        assert probe["temperature_C"] == pytest.approx(fine["probes"][name]["temperature_C"], abs=3)
    assert usual["energy_balance_error"] < 1e-4
