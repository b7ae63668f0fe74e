"""The steady billet, against explicit finite volumes."""

from collections.abc import Iterator

from benchmarks import sizes
from benchmarks.figures import Figure, Line, agreement, costs, ratios
from benchmarks.meter import Run
from benchmarks.problems.billet import Grid, Profiles
from benchmarks.problems.mould import rms
from benchmarks.session import Session


def compare(session: Session) -> Iterator[Line]:
    grid, problem = Grid(21, 200 if session.quick else 1133), sizes.billet(session, "usual")
    session.warm_up("volumes", Grid(5, 50))
    peer, ours = session.run("volumes", grid), session.run("ours", problem)
    yield from costs({"Finite volumes": peer, "fem-caster": ours})
    nodes = peer.counts["nodes"]
    cell_steps = nodes * peer.counts["steps"]
    yield Figure("The peer's ns a cell and step", 1e9 * peer.solve.seconds / cell_steps)
    yield Figure("Our nodes over the peer's", ours.counts["nodes"] / nodes, least=1)
    apart, longer = _errors(peer, ours.answer, peer)
    yield agreement("Six lines along the strand differ by, K RMS", apart, 15)
    yield agreement("Metallurgical lengths differ by, %", longer, 3)
    reference = session.run("ours", sizes.billet(session, "large"))
    theirs, own = (_errors(run, reference.answer, peer) for run in (peer, ours))
    yield Figure(f"The peer's error against {reference.counts['nodes']} nodes, K RMS", theirs[0])
    yield Figure("… and ours", own[0], most=theirs[0])
    yield Figure("The peer's error in metallurgical length, %", theirs[1])
    yield Figure("… and ours", own[1])
    yield from ratios(peer, ours, solve=10)
    coarse = session.run("ours", sizes.billet(session, "tiny"))
    error = _errors(coarse, reference.answer, peer)[0]
    yield Figure(f"On only {coarse.counts['nodes']} nodes: our error, K RMS", error)
    yield Figure("… and the peer's solve time over ours", peer.solve.seconds / coarse.solve.seconds)


def _errors(run: Run, reference: Profiles, peer: Run) -> tuple[float, float]:
    """In K at the peer's planes, and in per cent of the length."""
    planes, profiles = peer.answer.distances, run.answer
    longer = profiles.metallurgical_length / reference.metallurgical_length - 1
    return rms(profiles.at(planes) - reference.at(planes)), 100 * abs(longer)
