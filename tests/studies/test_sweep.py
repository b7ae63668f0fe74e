import csv
import json

import numpy as np
import pytest

from fem_caster import CaseError, SolveError, run
from tests.studies.support import CONDUCTIVITY, FLOW, HTC, THICKNESS, between, wall, wall_flow
from tests.support import billet

THICKNESSES = {THICKNESS: ["50 mm", "0.2 m"]}


def test_a_grid_follows_the_closed_form(tmp_path):
    vary = THICKNESSES | {CONDUCTIVITY: between(10, 30, "W/(m K)") | {"count": 3}}
    result = run(wall({"sweep": {"vary": vary}}), tmp_path)
    table = result.tables["sweep"]
    assert list(table[f"{THICKNESS} [mm]"]) == pytest.approx([50] * 3 + [200] * 3)
    expected = wall_flow(np.tile([10, 20, 30], 2), np.repeat([0.05, 0.2], 3))
    assert table[FLOW] == pytest.approx(expected)
    assert result.summary["boundaries"]["end"]["heat_flow_W"] == pytest.approx(wall_flow())
    assert json.loads((tmp_path / "summary.json").read_text()) == result.summary
    assert "<h2>end: heat flow, W</h2>" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("combine", "thickness", "htc"),
    [
        ("together", [0.05, 0.2], [100, 900]),
        ("one_at_a_time", [0.1, 0.05, 0.2, 0.1, 0.1], [400, 400, 400, 100, 900]),
    ],
)
def test_values_are_combined_as_asked(tmp_path, combine, thickness, htc):
    # TOML reads a dotted key without quotes as nested tables.
    vary = THICKNESSES | {"boundaries": {"end": {"htc": ["100 W/m^2K", "900 W/m^2K"]}}}
    sweep = {"vary": vary, "combine": combine, "results": ["boundaries.*.heat_flow_W"]}
    table = run(wall({"sweep": sweep}), tmp_path).tables["sweep"]
    assert table[FLOW] == pytest.approx(wall_flow(40, np.array(thickness), np.array(htc)))
    assert table["boundaries.start.heat_flow_W"] == pytest.approx(-table[FLOW])


def test_a_failed_run_does_not_end_the_sweep():
    vary = {"boundaries.end.heat_flux": ["100 MW/m^2", "0 W/m^2"]}
    result = run(wall({"sweep": {"vary": vary, "results": [FLOW]}}))
    failed, solved = result.summary["sweep"]["runs"]
    assert failed["failure"]
    assert (failed["results"][FLOW], solved["results"][FLOW]) == (None, pytest.approx(wall_flow()))
    assert "1 of 2 runs failed" in result.warnings[0]
    with pytest.raises(SolveError, match="every run"):
        run(wall({"sweep": {"vary": {"boundaries.end.heat_flux": ["100 MW/m^2"]}}}))


def test_a_strand_shows_its_own_results_and_warns_of_a_fixed_mould():
    water = {"flow": "1790 l/min", "inlet": "33 degC", "outlet": "41 degC"}
    sweep = {"vary": {"strand.speed": ["2.2 m/min", "2.6 m/min"]}}
    result = run(billet({"strand.mould": {"length": "1 m", "water": water}, "sweep": sweep}))
    slow, fast = result.tables["sweep"]["strand.metallurgical_length_m"]
    assert fast > slow * 2.6 / 2.2
    assert "water balance" in result.warnings[0]


def test_names_that_begin_with_digits_are_not_taken_for_quantities():
    names = ["3d", "304L", "9SMN28"]
    assert list(run(wall({"sweep": {"vary": {"title": names}}})).tables["sweep"]["title"]) == names


def test_users_text_stays_text(tmp_path):
    label, formula = "=1+1<script>alert(1)</script>", "@SUM(A1)"
    vary = {label: {"keys": ["title"], "choices": [formula, "plain"]}}
    run(wall({"sweep": {"vary": vary}}), tmp_path)
    with (tmp_path / "sweep.csv").open() as file:
        headings, first, _ = csv.reader(file)
    assert (headings[1], first[1]) == (f"'{label}", f"'{formula}")
    assert "<script>alert" not in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"boundaries.end.htx": ["1 W/m^2K"]}, "Did you mean 'htc'"),
        ({"materials.stel.density": ["1 kg/m^3"]}, "Did you mean 'steel'"),
        ({"geometry.layers.baz.cells": [4]}, "Did you mean 'bar'"),
        ({f"{HTC}.x": [4]}, "no place in this case"),
        ({THICKNESS: ["5 mm", "-5 mm"]}, "with '-5 mm'.*greater than zero"),
        ({THICKNESS: [5]}, "has no unit"),
        ({THICKNESS: "5 mm"}, "must be a list"),
        ({THICKNESS: []}, "empty list"),
        ({THICKNESS: between(1, 2, "mm")}, "count: is missing"),
        ({THICKNESS: between(2, 1, "mm") | {"count": 2}}, "greater than min"),
        ({THICKNESS: {"min": "1 mm", "max": "2 s", "count": 2}}, "another kind"),
        ({"regions.default.material": {"catalogue": "cheese"}}, "matches no material"),
    ],
)
def test_mistakes_are_found_before_any_run(vary, message):
    with pytest.raises(CaseError, match=rf"bar.toml: sweep.vary.*{message}"):
        wall({"sweep": {"vary": vary}})


def test_a_misspelt_or_second_study_is_refused():
    with pytest.raises(CaseError, match="Did you mean 'sweep'"):
        wall({"sweeps": {}})
    with pytest.raises(CaseError, match="second study"):
        wall({"sweep": {}, "calibrate": {}})


def test_a_wrong_summary_key_is_refused_after_one_run(tmp_path):
    stages = []
    case = wall({"sweep": {"vary": THICKNESSES, "results": ["boundaries.end.heat_flow"]}})
    with pytest.raises(CaseError, match=rf"bar.toml: sweep.results\[0\].*Did you mean '{FLOW}'"):
        run(case, tmp_path / "out", progress=lambda stage, _: stages.append(stage))
    assert stages == ["Sweeping"]
    assert not (tmp_path / "out").exists()
