"""Means, variances and quotients under the rules for zero and infinity."""

from math import isnan, nan

import numpy as np


def mean(values):
    return values.mean() if len(values) and np.isfinite(values).all() else nan


def mean_square(values):
    return mean(values**2)


def floored(value, scale):
    return 0.0 if value <= 1e-24 * scale else value


def variance(values, scale=None):
    scale = mean_square(values) if scale is None else scale
    return floored(mean_square(values - mean(values)), scale)


def covariance(first, second):
    return mean((first - mean(first)) * (second - mean(second)))


def over(top, bottom):
    return top / bottom if bottom > 0 else nan


def effect(after, before, tolerance):
    if isnan(after) or isnan(before):
        return None
    if after > before * (1 + tolerance + 1e-12):
        return "increase"
    if after < before * (1 - tolerance - 1e-12):
        return "decrease"
    return "maintain"


def transformed(group, transform):
    """The periods, both flows, and the scale against which each flow's variance is floored."""
    flows, scales = group.flows, [mean_square(flow) for flow in group.flows]
    if transform is None:
        return group.periods, flows, scales
    usable = np.isfinite(flows).all(axis=1, keepdims=True)
    if transform == "log_diff":
        usable &= (flows > 0).all(axis=1, keepdims=True)
        flows, scales = np.log(np.where(usable, flows, 1)), [1, 1]
    adjacent = np.diff(group.periods) == 1
    return group.periods[1:][adjacent], np.where(usable, np.diff(flows), nan)[:, adjacent], scales
