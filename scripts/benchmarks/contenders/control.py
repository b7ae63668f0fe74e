"""The targets of the transient strand and its controller, one part at a time."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import fem_caster
from benchmarks.figures import Figure
from benchmarks.meter import Meter, Run, serve

CASES = Path(__file__).parents[3] / "cases"
# Whether each event must also stay within 5 K.
EVENTS = {
    "ramp": True,
    "speed-drop": True,
    "breakout-alarm": False,
    "new-heat": True,
    "tundish-change": False,
}


def event_case(name: str, values: dict[str, Any] | None = None) -> fem_caster.Case:
    return fem_caster.load_case(CASES / f"control-{name}.toml").with_values(values or {})


def timed(case: fem_caster.Case) -> tuple[dict[str, Any], float]:
    began = time.process_time()
    return fem_caster.run(case).summary, time.process_time() - began


def event(name: str, values: dict[str, Any] | None = None) -> Iterator[Figure]:
    case = event_case(name, values)
    summary, seconds = timed(case)
    control = summary["control"]
    rms = control["rms_deviation_K"]
    curves, effective = (own["rms_deviation_K"] for own in control["baselines"].values())
    yield Figure("RMS deviation, K", rms)
    yield Figure("… over the speed curves'", rms / curves, most=1 / 3)
    yield Figure("… over the effective-speed curves'", rms / effective, most=1)
    yield Figure("Worst deviation, K", control["worst_deviation_K"])
    if (free := control["worst_free_deviation_K"]) is not None:
        yield Figure("… while nothing binds, K", free, most=5 if EVENTS[name] else None)
    yield from limits(case, control["limits"])
    yield Figure("Controller, times real time", control["controller"]["times_real_time"], least=30)
    yield Figure("Whole case, CPU minutes", seconds / 60, most=1)
    yield Figure("Energy balance error", summary["energy_balance_error"], most=1e-6)


def limits(case: fem_caster.Case, found: dict[str, Any]) -> Iterator[Figure]:
    """A broken limit is a miss only if shutting, or opening, every circuit at 0 s would hold it."""
    data, needless = case.to_dict(), 0.0
    for key, sides in found.items():
        for side, limit in sides.items():
            if not limit["broken_s"]:
                continue
            unit, extreme = "m" if "limit_m" in limit else "C", {}
            for zone in data["strand"]["zones"]:
                most = data["control"]["circuits"][zone["name"]]["most_flow"]
                flow = "0 l/min" if side == "min" else most
                pairs = [["0 s", zone["flow"]], ["0 s", flow], ["1 h", flow]]
                extreme[f"strand.zones.{zone['name']}.flow"] = pairs
            history = timed(case.without_study().with_values(extreme))[0]["strand"]["history"]
            best, bound = history[f"{key}_{unit}"][side], limit[f"limit_{unit}"]
            yield Figure(f"{key}.{side} of {bound:g} {unit}: reached", limit[f"reached_{unit}"])
            yield Figure("… and with the most helpful flows", best)
            needless += limit["broken_s"] * (best >= bound if side == "min" else best <= bound)
    yield Figure("Seconds past limits that some flows could hold", needless, most=0)


def feedback() -> Iterator[Figure]:
    weak = fem_caster.load_case(CASES / "billet-control.toml").with_values(
        {"control.plant.spray_factor": 0.85}
    )
    pyrometers = list(weak.to_dict()["probes"])
    blind = timed(weak)[0]["control"]["probes"]
    seeing = timed(weak.with_values({"control.feedback.pyrometers": pyrometers}))[0]["control"]
    for name in pyrometers:
        before, after = (own[name]["last_deviation_K"] for own in (blind, seeing["probes"]))
        yield Figure(f"{name}: error without feedback, K", before)
        yield Figure("… share of it left with feedback", abs(after / before), most=0.5)
    yield Figure("Controller, times real time", seeing["controller"]["times_real_time"], least=30)


def models() -> Iterator[Figure]:
    """The drop in speed at constant flows, until all the steel has been replaced."""
    base = event_case("speed-drop", {"time.end": "15 min"}).without_study()
    steady = {"time": None, "strand.speed": "2.0 m/min", "strand.mould.water.speed": "2.78 m/min"}
    histories = []
    for model in ("slice", "3d"):
        case = base.with_values({"strand.model": model})
        result = fem_caster.run(case)
        histories.append(result.tables["history"])
        ends = [result.summary, timed(case.with_values(steady))[0]]
        pairs = zip(*map(_temperatures, ends), strict=True)
        one, other = (end["strand"]["metallurgical_length_m"] for end in ends)
        yield Figure(
            f"{model}: from its steady solution, K", max(abs(a - b) for a, b in pairs), most=10
        )
        yield Figure("… in length, %", 100 * abs(one / other - 1), most=2)
    slices, full = histories
    apart = max(float(abs(slices[k] - full[k]).max()) for k in slices if k.endswith("_C"))
    ratios = slices["metallurgical_length_m"] / full["metallurgical_length_m"]
    yield Figure("Slices from 3D at any time: zones, probes, straightener, K", apart, most=10)
    yield Figure("… in length, %", 100 * float(abs(ratios - 1).max()), most=2)


def _temperatures(summary: dict[str, Any]) -> list[float]:
    strand = summary["strand"]
    inner = [
        own["inner_temperature_C"] for own in (*strand["zones"].values(), strand["straightener"])
    ]
    return inner + [probe["temperature_C"] for probe in summary["probes"].values()]


def design() -> Iterator[Figure]:
    seconds = timed(fem_caster.load_case(CASES / "spray-design.toml"))[1]
    yield Figure("Steady spray design, CPU minutes", seconds / 60)


PARTS: dict[str, Callable[[], Iterator[Figure]]] = {
    **{name: partial(event, name) for name in EVENTS},
    "speed-drop-unlimited": partial(event, "speed-drop", {"control.limits": {}}),
    "tundish-change-defended": partial(
        event, "tundish-change", {"control.limits.defend_lost": True}
    ),
    "feedback": feedback,
    "models": models,
    "design": design,
}


def solve(part: str, meter: Meter) -> Run:
    # Compiling and importing are paid for once, and are no part of any figure.
    timed(event_case("ramp", {"time.end": "1 s"}).without_study())
    meter.begin_solve()
    return meter.finish({}, list(PARTS[part]()))


if __name__ == "__main__":
    serve(solve)
