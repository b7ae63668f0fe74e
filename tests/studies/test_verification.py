import pytest

from fem_caster.studies.verification import Benchmark, Verdict


@pytest.mark.parametrize(
    ("errors", "order", "passed"),
    [((0.16, 0.04, 0.01), 2, True), ((0.04, 0.02, 0.01), 1, False), ((16, 4, 1), 2, False)],
)
def test_a_verdict_needs_both_a_small_error_and_the_order(errors, order, passed):
    benchmark = Benchmark("b", "T", 100, 0.02, 2, (1, 2, 4), dict, lambda summary: summary["T"])
    verdict = Verdict(benchmark, [{"T": 100 + error} for error in errors])
    assert verdict.order == pytest.approx(order)
    assert verdict.passed is passed
