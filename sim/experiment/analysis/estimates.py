"""Figures with 95% confidence intervals."""

from __future__ import annotations

from math import isnan, nan
from typing import Any, Callable, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Numbers = NDArray[np.float64]


class Estimate(NamedTuple):
    """What cannot be estimated is NaN."""

    value: float = nan
    low: float = nan
    high: float = nan

    def __format__(self, spec: str) -> str:
        """Such as "2.9 (2.1 to 3.8)"."""
        value, low, high = ("" if isnan(number) else format(number, spec) for number in self)
        return f"{value} ({low} to {high})" if low else value


def _bootstrap(statistic: Callable[..., Any], *samples: Numbers) -> Estimate:
    """By percentiles, since rates over runs are far from normal: most are zero. It is seeded."""
    if len(samples[0]) < 2:
        return Estimate(statistic(*samples)) if len(samples[0]) else Estimate()
    result = stats.bootstrap(samples, statistic, paired=True, vectorized=True, n_resamples=2000, batch=200,
                             method="percentile", random_state=np.random.default_rng(1))
    return Estimate(statistic(*samples), *result.confidence_interval)


def mean(samples: Numbers) -> Estimate:
    """Of the finite samples."""
    return _bootstrap(np.mean, samples[np.isfinite(samples)])


def percent_of(parts: Numbers, wholes: Numbers) -> Estimate:
    """One sum as a percentage of another, over paired runs. A mean of ratios would hang on the smallest wholes."""
    return _bootstrap(lambda part, whole, axis=-1: 100 * part.sum(axis) / whole.sum(axis), parts, wholes)


def percentage(hits: NDArray[np.bool_]) -> Estimate:
    """Of the entries that are true, with Wilson's interval."""
    if not len(hits):
        return Estimate()
    low, high = stats.binomtest(int(hits.sum()), len(hits)).proportion_ci(method="wilson")
    return Estimate(100 * float(hits.mean()), 100 * low, 100 * high)
