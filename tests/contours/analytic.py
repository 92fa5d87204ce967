"""Joint distributions with closed forms, which meet the protocols that contours are drawn from."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from bayescde.seastate import period_of, steepness_of


@dataclass
class Known:
    storms_per_year: np.ndarray = field(default_factory=lambda: np.array([100.0]))
    name: str = "known"
    hs_limit: float = np.inf
    warnings: tuple = ()


@dataclass
class Normal(Known):
    """Hs and steepness are bivariate normal. Draw i has its Hs moved by `shifts[i]`."""

    correlation: float = 0.6
    shifts: np.ndarray = field(default_factory=lambda: np.zeros(1))
    mean: tuple = (10.0, 0.05)
    spread: tuple = (1.2, 0.005)

    def hs_at(self, score, draws):
        return self.mean[0] + self.shifts[draws, None] + self.spread[0] * score

    def hs_score(self, hs, draws):
        return (hs - self.hs_at(0.0, draws)) / self.spread[0]

    def steepness_at(self, score, hs, draws):
        mixed = self.correlation * self.hs_score(hs, draws) + np.sqrt(1 - self.correlation**2) * score
        return self.mean[1] + self.spread[1] * mixed

    def steepness_score(self, steepness, hs, draws):
        slope = self.spread[1] * np.sqrt(1 - self.correlation**2)
        return (steepness - self.steepness_at(0.0, hs, draws)) / slope

    def radius(self, hs, steepness):
        draws = np.arange(len(hs))
        return np.hypot(self.hs_score(hs, draws), self.steepness_score(steepness, hs, draws))


def log_period_mean(hs):
    return 0.1 + 1.489 * hs**0.1901


def log_period_spread(hs):
    return 0.04 + 0.1748 * np.exp(-0.2243 * hs)


@dataclass
class WeibullLognormal(Known):
    """Weibull Hs and lognormal T2, with the parameters of Vanem and Bitner-Gregersen (2012)."""

    scales: np.ndarray = field(default_factory=lambda: np.array([2.776]))
    shape: float = 1.471
    location: float = 0.8888

    def hs_at(self, score, draws):
        return self.location + self.scales[draws, None] * (-log_ndtr(-score)) ** (1 / self.shape)

    def hs_score(self, hs, draws):
        return -ndtri_exp(-((np.maximum(hs - self.location, 0) / self.scales[draws, None]) ** self.shape))

    def steepness_at(self, score, hs, draws):
        return steepness_of(hs, np.exp(log_period_mean(hs) - log_period_spread(hs) * score))

    def steepness_score(self, steepness, hs, draws):
        return (log_period_mean(hs) - np.log(period_of(hs, steepness))) / log_period_spread(hs)

    def in_virocon(self):
        """The first draw, as a virocon model of (Hs, Tz)."""
        import virocon

        hs = virocon.WeibullDistribution(alpha=self.scales[0], beta=self.shape, gamma=self.location)
        parameters = {
            "mu": virocon.DependenceFunction(lambda x: log_period_mean(x)),
            "sigma": virocon.DependenceFunction(lambda x: log_period_spread(x)),
        }
        period = {"distribution": virocon.LogNormalDistribution(), "conditional_on": 0}
        return virocon.GlobalHierarchicalModel([{"distribution": hs}, period | {"parameters": parameters}])
