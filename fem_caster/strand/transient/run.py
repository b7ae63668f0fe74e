"""Run a strand through its schedules."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fem_caster.arrays import Floats
from fem_caster.case.schedules import log_warnings
from fem_caster.case.strand import StrandCase
from fem_caster.progress import Progress
from fem_caster.solver.outcome import Energy, Work
from fem_caster.strand.caster import Caster
from fem_caster.strand.findings import StrandFindings
from fem_caster.strand.spray_warnings import spray_warnings
from fem_caster.strand.transient.drive import Drive
from fem_caster.strand.transient.gauges import Gauge, Gauges
from fem_caster.strand.transient.history import History, Recorder
from fem_caster.strand.transient.moving import Accounts, MovingStrand
from fem_caster.strand.transient.snapshot import snapshot
from fem_caster.strand.transient.track import Track

MOST_RECORDS = 2000


class TransientRun(NamedTuple):
    """For the whole section. Findings and heat flows are those at the end."""

    findings: StrandFindings
    volumes: Floats
    heat_flows: dict[str, float]
    energy: Energy
    work: Work
    history: History
    warnings: list[str]


def started(case: StrandCase, caster: Caster, drive: Drive, progress: Progress) -> MovingStrand:
    """In the steady state of the first values."""
    strand = MovingStrand(Track(caster))
    if case.time and case.time.step:
        strand.longest_step = case.time.step
    progress("Finding the first steady state", None)
    strand.settle(drive, progress=progress)
    return strand


def run_transient(case: StrandCase, caster: Caster, progress: Progress) -> TransientRun:
    assert case.time is not None
    drive, end = Drive.of(case.strand), case.time.end
    strand = started(case, caster, drive, progress)
    track, gauges = strand.track, Gauges(strand.track, case.probes)
    books = strand.accounts = Accounts(dict.fromkeys(caster.cooling.part_names, 0.0))
    recorder, first_heat = Recorder(strand, gauges, drive), strand.heat
    sprayed = [gauges.index(Gauge("zone", name)) for name in caster.cooling.circuits]
    coldest, worst = recorder.record()[sprayed].min(initial=np.inf), strand.forked()
    # Heat flows ripple as slices cross their bays, so they are the means over the last crossing.
    crossing = track.spacing / max(float(drive.speed(end)), track.spacing / 30)
    last_leg, recorded, lost_before = max(end - crossing, 0.0), 0.0, {}
    for until in (last_leg, end):
        lost_before = dict(books.lost)
        for _ in strand.advance(until, drive):
            if strand.time - recorded >= end / MOST_RECORDS or strand.time > last_leg:
                recorded, lowest = strand.time, recorder.record()[sprayed].min(initial=np.inf)
                if lowest < coldest - 1.0:
                    coldest, worst = lowest, strand.forked()
                progress("Casting", strand.time / end)

    copies, findings, history = caster.section.copies, snapshot(strand, drive), recorder.history()
    released = first_heat + books.carried_in - strand.heat
    moved = max(books.moved, 1e-6 * first_heat)
    cells = len(caster.plane.cells) * len(track)
    return TransientRun(
        findings,
        copies * np.outer(findings.caster.stations.lengths, track.volumes),
        {
            name: copies * (heat - lost_before[name]) / (end - last_leg)
            for name, heat in books.lost.items()
        },
        Energy(copies * released, copies * books.lost_in_all, copies * moved),
        Work(strand.enthalpy.size, cells, 1, 0, 0, strand.steps),
        history,
        [
            *log_warnings(case.strand.schedules(), end),
            *history.warnings(),
            *_below_least_flow(case, history),
            *_at_the_coldest(snapshot(worst, drive), findings),
        ],
    )


def _below_least_flow(case: StrandCase, history: History) -> Iterator[str]:
    for zone in case.strand.zones:
        if zone.is_sprayed and zone.least_flow:
            flows = history.drive.flows[zone.name](history.times)
            if (times := history.times[(flows > 0) & (flows < zone.least_flow * (1 - 1e-9))]).size:
                yield (
                    f"{zone.name} is below its least pressure, and so taken to be off, first at "
                    f"{times[0]:.0f} s and last at {times[-1]:.0f} s."
                )


def _at_the_coldest(coldest: StrandFindings, last: StrandFindings) -> Iterator[str]:
    """Sprays leave their laws' range when the steel is coldest, which need not be at the end."""
    assert coldest.moment is not None
    known = set(spray_warnings(last))
    for warning in spray_warnings(coldest):
        if warning not in known:
            yield f"At {coldest.moment.time:.0f} s: {warning}"
