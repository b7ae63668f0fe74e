"""The compiled loop that conducts heat within each slice, and carries its sensitivities along."""

import numpy as np
from numba import njit

from fem_caster.arrays import Floats, Ints

# A substep takes this share of the longest one that keeps the scheme monotone. A surface law may
# use up the rest; what it needs beyond that is taken implicitly.
CONDUCTION_SHARE = 0.9


@njit(cache=True, fastmath=True)
def conduct(
    enthalpy: Floats,
    duration: float,
    table: Floats,
    lowest: float,
    per_entry: float,
    starts: Ints,
    neighbours: Ints,
    conductances: Floats,
    bends: Ints,
    volumes: Floats,
    rim: Ints,
    loss: Floats,
    loss_slope: Floats,
    tangents: Floats,
    sources: Floats,
    first_source: int,
) -> Floats:
    """Advance each slice (row) in place, by explicit substeps of its own stable length.

    The rim loses `loss` + `loss_slope` × its rise in temperature; the mean rise is returned.
    `tangents` are dH by some parameters (last axis), and `sources` the slopes of `loss` by those
    from `first_source` on. Later parameters have not acted yet.
    """
    slices, nodes = enthalpy.shape
    active = first_source + sources.shape[2] if tangents.shape[2] else 0
    mean_rise = np.zeros(loss.shape)
    entries, parts = np.empty(nodes, np.int64), np.empty(nodes)
    kirchhoff, gain, damping = np.empty(nodes), np.empty(nodes), np.ones(nodes)
    initial = np.empty(len(rim))
    pushed, pulled = np.empty((nodes, active), np.float32), np.empty((nodes, active), np.float32)
    for row in range(slices):
        own, links, left = enthalpy[row], conductances[bends[row]], duration
        while left > 0:
            fastest = 0.0
            for node in range(nodes):
                position = (own[node] - lowest) * per_entry
                at = min(max(int(position), 0), len(table) - 1)
                entries[node], parts[node] = at, position - at
                kirchhoff[node] = table[at, 2] + parts[node] * table[at, 3]
                fastest = max(fastest, links[starts[node]] * table[at, 4] / volumes[node])
            step = left / np.ceil(left * fastest / CONDUCTION_SHARE)
            for node in range(nodes):
                conducted = 0.0
                for link in range(starts[node], starts[node + 1]):
                    conducted -= links[link] * kirchhoff[neighbours[link]]
                gain[node] = conducted
            for place, node in enumerate(rim):
                at, slope = entries[node], loss_slope[row, place]
                kelvin = table[at, 0] + parts[node] * table[at, 1]
                if left == duration:
                    initial[place] = kelvin
                rise = kelvin - initial[place]
                explicit = gain[node] - loss[row, place] - slope * rise
                stiffness = step * slope * table[at, 5] / volumes[node]
                damping[node] = 1 / (1 + max(stiffness + CONDUCTION_SHARE - 1, 0.0))
                gain[node] = explicit * damping[node]
                if damping[node] < 1:
                    rise += (explicit - gain[node]) / slope
                mean_rise[row, place] += rise * step / duration
            for node in range(nodes):
                own[node] += step * gain[node] / volumes[node]
            left = left - step if step < left * (1 - 1e-9) else 0.0
            if not active:
                continue

            tangent = tangents[row]
            for node in range(nodes):
                diffusivity = np.float32(table[entries[node], 3] * per_entry)
                for p in range(active):
                    pushed[node, p] = diffusivity * tangent[node, p]
                    pulled[node, p] = 0.0
            for node in range(nodes):
                for link in range(starts[node], starts[node + 1]):
                    weight, other = np.float32(links[link]), neighbours[link]
                    for p in range(active):
                        pulled[node, p] += weight * pushed[other, p]
            for place, node in enumerate(rim):
                weight = np.float32(loss_slope[row, place] * table[entries[node], 1] * per_entry)
                for p in range(active):
                    pulled[node, p] += weight * tangent[node, p]
                for source in range(sources.shape[2]):
                    pulled[node, first_source + source] += sources[row, place, source]
            for node in range(nodes):
                weight = np.float32(step * damping[node] / volumes[node])
                for p in range(active):
                    tangent[node, p] -= weight * pulled[node, p]
    return mean_rise
