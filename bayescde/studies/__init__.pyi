# The public names. Editors and type checkers read this file, and lazy_loader loads each name from it.

from .coverage import Coverage as Coverage
from .coverage import coverage_study as coverage_study
from .hold_out import HoldOut as HoldOut
from .hold_out import hold_out_study as hold_out_study
from .runner import Runner as Runner
from .sensitivity import PriorSensitivity as PriorSensitivity
from .sensitivity import prior_sensitivity as prior_sensitivity
from .sensitivity import record_length_study as record_length_study
from .site_table import Sites as Sites
from .sites import analyse_sites as analyse_sites
from .tail_coverage import tail_coverage_study as tail_coverage_study
