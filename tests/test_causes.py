"""Warnings are ranked by what they could do to the answer, and are brief in a table."""

from bayescde.causes import OF_LESSER_SEAS, Cause, Severity, cause_of, gathered, in_brief
from bayescde.response.validity import BREAKING, OVERTOPPED, model_failure

SPIKE = f"A spike of 4 m was dropped. {OF_LESSER_SEAS}"
UNITS = "Hs looks like feet: check its units."


def test_breaking_waves_come_before_a_harmless_spike_and_after_a_wrong_input():
    breaking, overtopped = (
        model_failure(where).touching("the seas behind", "A") for where in (BREAKING, OVERTOPPED)
    )
    assert gathered([SPIKE, overtopped, breaking, UNITS]) == (UNITS, breaking, overtopped, SPIKE)


def test_a_cause_is_as_grave_as_it_is_for_any_result():
    slight, grave = (Cause(severity, "Two periods") for severity in (Severity.SLIGHT, Severity.TOO_LOW))
    (found,) = gathered([slight.touching("for", "heave"), grave.touching("for", "roll")])
    assert (found, cause_of(found)) == ("Two periods: for heave and roll.", grave)


def test_a_cell_has_the_gravest_in_brief_and_counts_the_rest():
    assert in_brief([SPIKE, UNITS]) == "Hs looks like feet (and 1 more)"
    assert in_brief([]) == ""
