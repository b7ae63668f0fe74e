"""What is kept of a transient run as it goes: histories, frames, freezing times and heat."""

from dataclasses import dataclass

import numpy as np

from fem_caster.arrays import Floats
from fem_caster.casting.model import BodyModel
from fem_caster.parallel import total
from fem_caster.solver.outcome import Energy
from fem_caster.solver.step_error import Past
from fem_caster.solver.stepping import Step


@dataclass(frozen=True, eq=False)
class History:
    """One value for each time, from the start. Heat flows are NaN at the start."""

    times: Floats
    probes: dict[str, Floats]
    mean_temperatures: dict[str, Floats]
    solid_fractions: dict[str, Floats]
    heat_flows: dict[str, Floats]


class Recorder:
    """Arrays over sites stay on their ranks."""

    def __init__(self, model: BodyModel, start: Past, frame_times: Floats) -> None:
        self._model, self._last = model, start
        self._frame_times = list(frame_times)
        self._rows: list[Floats] = []
        self._flows: list[dict[str, float]] = [{}]
        self._lost, self._crossed = 0.0, 0.0
        self._solidus_enthalpy = np.array(
            [
                model.balance.tables.enthalpy_at(row, freezing.liquid_fraction.x[0])
                if (freezing := material.freezing)
                else np.inf
                for row, material in enumerate(model.materials)
            ]
        )[model.layout.regions]
        initial = model.initial_temperature()
        self._initial_enthalpy = model.balance.properties(initial)[0]
        self.frames: list[tuple[float, Floats]] = []
        """Times, each with the temperature and solid fraction at the sites."""
        self.freezing_times = np.where(self._initial_enthalpy > self._solidus_enthalpy, 0.0, np.nan)
        """When each site last became solid. NaN if it is not solid now, or never was liquid."""
        self.freezing_times[start.enthalpy > self._solidus_enthalpy] = np.nan
        self.coldest, self.hottest = initial.copy(), initial.copy()
        self._note(0.0, initial, model.balance.properties(initial)[1])

    def record(self, step: Step) -> None:
        state, time = step.state, step.instant.time
        now = Past(time, state.temperature, state.enthalpy)
        self._lost += sum(step.heat.values())
        self._crossed += sum(map(abs, step.heat.values()))
        self._flows.append(state.flows)
        self._note(time, self._model.balance.at_sites(state.temperature), state.kirchhoff)
        self._note_freezing(now)
        while self._frame_times and self._frame_times[0] <= time * (1 + 1e-12):
            self._keep_frame(self._frame_times.pop(0), now)
        self._last = now

    def energy(self) -> Energy:
        change = self._model.volumes * (self._last.enthalpy - self._initial_enthalpy)
        stored = self._model.volumes @ abs(self._initial_enthalpy)
        gained, shifted, stored = total(self._model.comm, [change.sum(), abs(change).sum(), stored])
        # Where nothing happens, rounding of the stored heat is not heat moved.
        return Energy(-gained, self._lost, max((self._crossed + shifted) / 2, 1e-9 * stored))

    def history(self) -> History:
        model = self._model
        times, *columns = np.transpose(self._rows)
        series = iter(columns)
        return History(
            times,
            probes={name: next(series) for name in model.case.probes},
            mean_temperatures={name: next(series) for name in model.regions},
            solid_fractions={name: next(series) for name in model.regions},
            heat_flows={
                name: np.array([flows.get(name, np.nan) for flows in self._flows])
                for name in self._flows[-1]
            },
        )

    def _note(self, time: float, temperature: Floats, kirchhoff: Floats) -> None:
        model = self._model
        np.minimum(self.coldest, temperature, out=self.coldest)
        np.maximum(self.hottest, temperature, out=self.hottest)
        local = [
            np.bincount(model.layout.regions, model.volumes * value, len(model.regions))
            for value in (1.0, temperature, model.solid_fraction(temperature))
        ]
        sums = total(model.comm, local)
        means = (sums[1:] / sums[0]).ravel()
        self._rows.append(np.r_[time, model.probe_temperatures(kirchhoff), means])

    def _note_freezing(self, now: Past) -> None:
        before = self._last.enthalpy - self._solidus_enthalpy
        after = now.enthalpy - self._solidus_enthalpy
        frozen = np.flatnonzero((before > 0) & (after <= 0))
        share = before[frozen] / (before[frozen] - after[frozen])
        self.freezing_times[frozen] = self._last.time + share * (now.time - self._last.time)
        self.freezing_times[after > 0] = np.nan

    def _keep_frame(self, time: float, now: Past) -> None:
        balance, last = self._model.balance, self._last
        share = (time - last.time) / (now.time - last.time)
        between = balance.heated(last.temperature, share * (now.enthalpy - last.enthalpy))
        temperature = balance.at_sites(between)
        values = np.array([temperature, self._model.solid_fraction(temperature)], dtype=np.float32)
        self.frames.append((time, values))
