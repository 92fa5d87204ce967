"""Extreme wave loads, the sea states that cause them, and contour safety, with credible intervals.

The names here are the public interface; docs/api.md describes them. Each loads on first use, so that
importing the package loads no PyMC.
"""

from importlib import import_module
from importlib.metadata import version
from typing import Any

_PUBLIC = {
    "errors": ["InputError"],
    "estimate": ["Estimate"],
    "records.read": ["read_record"],
    "records.storms": ["storm_peaks"],
    "records.synthetic": ["synthetic_peaks"],
    "environment.settings": ["EnvironmentSettings"],
    "environment.families": ["TailFamily"],
    "environment.model": ["environment_model"],
    "environment.fit": ["fit_environment"],
    "environment.inference_data": ["inference_data"],
    "environment.covariates": ["covariate_comparison"],
    "candidates.settings": ["CandidateSettings", "PAPER_CANDIDATES"],
    "candidates.candidate": ["Candidate"],
    "candidates.families": ["Family", "Parameter"],
    "candidates.curves": ["Curve"],
    "candidates.fit": ["fit_candidates"],
    "candidates.model": ["candidate_model", "joint_model"],
    "contours.iform": ["iform", "isorm"],
    "contours.highest_density": ["highest_density"],
    "contours.direct_sampling": ["direct_sampling"],
    "contours.surface": ["iform_surface"],
    "contours.external": ["as_contour", "read_contours"],
    "response.parts": ["Band"],
    "response.structure": ["Structure", "PAPER_STRUCTURES"],
    "response.settings": ["SimulatorSettings"],
    "response.simulate": ["simulate"],
    "response.custom": ["ResponseFunction"],
    "response.reading": ["read_response"],
    "longterm.settings": ["Capacity"],
    "longterm.outside_density": ["read_density"],
    "longterm.forward": ["long_term_response"],
    "longterm.failure": ["sea_state_failure"],
    "longterm.design": ["contour_response", "critical_sea_states", "design_sea_states"],
    "longterm.next_runs": ["next_sea_states"],
    "longterm.calibration": ["calibrate"],
    "analysis.threshold_table": ["threshold_table"],
    "study": ["Study", "read_study"],
    "analysis.run": ["analyse"],
    "report.document": ["Document"],
    "storage": ["load_analysis", "save_analysis"],
}
_MODULES = {name: module for module, names in _PUBLIC.items() for name in names}

__all__ = sorted(_MODULES)
__version__ = version("bayescde")


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'bayescde' has no attribute '{name}'")
    return getattr(import_module(f"bayescde.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
