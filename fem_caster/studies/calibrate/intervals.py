"""How well least squares fixes its parameters, from the model's slopes at the optimum.

Parameters are shares of their ranges, and residuals are in standard deviations where known.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from fem_caster.arrays import Floats

# A slope counts only if it is this many times its own numerical error.
LEAST_SIGNAL = 2.0
# A parameter with this much of a loose direction's greatest component is loose too.
LEAST_PART = 0.1


@dataclass(frozen=True, eq=False)
class Intervals:
    half_widths: Floats
    """Infinite for a parameter that the data do not fix; NaN if the scatter is unknown."""
    correlations: Floats
    loose: list[Floats]
    """Directions along which the fit is as good from one bound to the other."""
    scatter: float
    """The residuals' standard deviation, in their own unit."""
    independent_readings: float
    inverse: Floats
    """From a change of the residuals to minus the change of the best parameters."""


def intervals(
    slopes: Floats,
    slope_errors: Floats,
    series: Sequence[Floats],
    confidence: float,
    is_scaled: bool,
) -> Intervals:
    """`series` holds each probe's residuals. If `is_scaled`, their variance is at least 1."""
    residuals, count = np.concatenate(series), slopes.shape[1]
    padded = np.vstack([slopes, np.zeros((max(0, count - len(slopes)), count))])
    _, strengths, directions = np.linalg.svd(padded, full_matrices=False)
    noise = np.linalg.norm(slope_errors @ directions.T, axis=0)
    resolved = strengths > np.maximum(LEAST_SIGNAL * noise, 1e-7 * strengths[0])
    kept = directions[resolved]
    inverse = (kept.T / strengths[resolved] ** 2) @ kept @ slopes.T

    repeats = np.concatenate([np.full(len(one), _readings_per_independent(one)) for one in series])
    independent = float((1 / repeats).sum())
    freedom = len(residuals) - resolved.sum()
    scatter = float(np.sqrt(residuals @ residuals / freedom)) if freedom > 0 else np.nan
    level = (1 + confidence) / 2
    if is_scaled:
        reach = scipy.stats.norm.ppf(level) * np.fmax(scatter, 1.0)
    else:
        reach = scipy.stats.t.ppf(level, max(independent - resolved.sum(), 1.0)) * scatter

    covariance = (inverse * repeats) @ inverse.T
    deviations = np.sqrt(np.diag(covariance))
    half_widths = reach * deviations
    spreads = reach * np.sqrt((directions @ inverse) ** 2 @ repeats)
    greatest = abs(directions).max(axis=1)
    loose = directions[~resolved | (spreads * greatest > 0.5)]
    for direction in directions[~resolved]:
        half_widths[abs(direction) >= LEAST_PART * abs(direction).max()] = np.inf
    half_widths[half_widths > 0.5] = np.inf
    with np.errstate(invalid="ignore", divide="ignore"):
        correlations = covariance / np.outer(deviations, deviations)
    return Intervals(half_widths, correlations, list(loose), scatter, independent, inverse)


def _readings_per_independent(residuals: Floats) -> float:
    """Errors that run on from reading to reading, taken as a first-order autoregression."""
    if len(residuals) < 5 or not residuals.any():
        return 1.0
    lagged = residuals[1:] @ residuals[:-1] / (residuals @ residuals)
    return float(np.clip((1 + lagged) / max(1 - lagged, 1e-9), 1.0, len(residuals)))
