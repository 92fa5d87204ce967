"""Setting aside the candidates whose contours run into seas that cannot occur."""

from dataclasses import replace

import numpy as np

from bayescde.candidates.ranking import CandidateRanking
from bayescde.contours.iform import iform
from bayescde.contours.request import impossible_shares
from bayescde.errors import InputError
from bayescde.jit import in_threads
from bayescde.protocols import HsMargin, SteepnessModel

DRAWS = 500


def screened(ranking: CandidateRanking, environment: HsMargin, return_period: float) -> CandidateRanking:
    """The ranking in which no candidate can be chosen whose contour of this period (years) is impossible.

    LOO scores a candidate on the storms that happened, so it cannot see this. If every candidate fails,
    the one that fails least stays, and its contour carries a warning.
    """
    fits = [entry.fit for entry in ranking.entries if entry.fit and entry.fit.definition and not entry.reason]
    environment.hs_at(np.zeros((1, 1)), np.zeros(1, int))  # makes its table once, and not in each thread
    found = in_threads(lambda fit: _fault(fit, environment, return_period), fits)
    faults = {fit.name: fault for fit, fault in zip(fits, found, strict=True)}
    set_aside = {name: reason for name, (_, reason) in faults.items() if reason}
    if faults and len(set_aside) == len(faults):
        del set_aside[min(faults, key=lambda name: faults[name][0])]
    return ranking if set_aside == ranking.set_aside else replace(ranking, set_aside=set_aside)


def _fault(model: SteepnessModel, environment: HsMargin, return_period: float) -> tuple[float, str]:
    """The share of the draws in which the contour is impossible, and why; no reason if it is sound."""
    try:
        contour = iform(environment, model, return_period=return_period, draws=DRAWS)
    except InputError:
        return np.inf, "extrapolates to impossible seas: part of its contour is not finite"
    for fault, share in impossible_shares(contour.hs, contour.steepness).items():
        return share, f"extrapolates to impossible seas: its highest are {fault} in {share:.0%} of the draws"
    return 0.0, ""
