"""The standard Laplace scale, and its links to probabilities and normal scores."""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from bayescde.seastate import Array

LOG2 = np.log(2)


def from_log_survival(log_survival: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.where(log_survival < -LOG2, -log_survival - LOG2, LOG2 + np.log(-np.expm1(log_survival)))


def log_survival(y: Array) -> Array:
    return np.where(y > 0, -y - LOG2, np.log1p(-0.5 * np.exp(-np.abs(y))))


def to_score(y: Array) -> Array:
    return np.copysign(ndtri_exp(-np.abs(y) - LOG2), y)


def from_score(score: Array) -> Array:
    return np.copysign(log_ndtr(-np.abs(score)) + LOG2, score)
