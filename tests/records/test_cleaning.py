"""Codes, units, kinds of period, flags and spikes."""

import numpy as np
import pytest

from bayescde.errors import InputError
from bayescde.records.read import read_record


def changed(frame, rows, **values):
    frame = frame.copy()
    for name, value in values.items():
        frame.loc[rows, name] = value
    return frame


@pytest.mark.parametrize(
    "code", ["99.00", "999", "9999.0", "-999", "-9.9", "MM", "NaN", "", "n/a", "9.97e36"]
)
def test_missing_value_codes(month, read_content, code):
    table = changed(month.astype(str), [3, 4], hs=code)
    table = changed(table, [9], t2=code)
    record = read_content(table.to_csv(index=False))
    assert record.dropped == {"no Hs": 2}
    assert record.data["t2"].isna().sum() == 1
    assert record.warnings == ()


def test_unknown_codes_are_named(month, read_content):
    text = changed(month.astype(str), range(20), hs="lost").to_csv(index=False)
    with pytest.raises(InputError, match=r"'lost'.*--missing-values"):
        read_content(text)
    assert read_content(text, missing_values="lost").dropped == {"no Hs": 20}


def test_a_code_that_is_a_possible_height(month):
    centimetres = month.assign(hs=(month["hs"] * 100).round())
    table = changed(centimetres, [5, 50, 51, 99], hs=999)
    table = changed(table, [7], hs=99)
    record = read_record(table, hs_units="cm")
    assert record.dropped == {"no Hs": 4}
    assert 0.99 in record.data["hs"].to_numpy()


@pytest.mark.parametrize(("unit", "metres"), [("ft", 0.3048), ("cm", 0.01)])
def test_units_are_converted_or_missed_aloud(month, read_content, assert_is_month, unit, metres):
    table = month.assign(hs=month["hs"] / metres)
    assert_is_month(read_record(table.rename(columns={"hs": f"Hs [{unit}]"})))
    assert_is_month(read_record(table, hs_units=unit))
    assert_is_month(read_content(f"time,hs,t2\nUTC,{unit},s\n" + table.to_csv(index=False, header=False)))
    with pytest.raises(InputError, match=f"--hs-units {unit}"):
        read_record(table)


def test_swapped_columns(month):
    with pytest.raises(InputError, match="are swapped"):
        read_record(month.rename(columns={"hs": "t2", "t2": "hs"}))


# The ratios to Tp are the approximations of DNV-RP-C205 at γ = 3.3, and the usual 0.9 for the energy period.
@pytest.mark.parametrize(("label", "over_tp"), [("Tp", 1), ("Tm01", 0.834), ("Energy period", 0.903)])
def test_other_periods_are_converted_and_noted(month, label, over_tp):
    record = read_record(month.assign(t2=month["t2"] * 1.2614 * over_tp).rename(columns={"t2": label}))
    np.testing.assert_allclose(record.data["t2"], month["t2"], rtol=0.007)
    assert any("JONSWAP" in note and label in note for note in record.notes)


def test_conversion_follows_gamma(month):
    table = month.rename(columns={"t2": "tp"}).assign(tp=14.0)
    # Pierson–Moskowitz cut at 5 ωp: (Tp / T2)² = √(1.25 π) erfc(√1.25 / 25) / exp(−1.25 / 625).
    assert 14 / read_record(table, gamma=1).data["t2"][0] == pytest.approx(1.3732, abs=2e-4)


def test_t2_is_preferred_and_tp_fills_its_gaps(month):
    record = read_record(changed(month.assign(tp=12.614), [4], t2=np.nan))
    np.testing.assert_allclose(record.data["t2"], changed(month, [4], t2=10)["t2"], rtol=1e-4)


def test_unnamed_kind_of_period(month, assert_is_month):
    table = month.rename(columns={"t2": "Mean wave period"})
    with pytest.raises(InputError, match="--period-kind"):
        read_record(table)
    assert_is_month(read_record(table, period_kind="Tz"))


@pytest.mark.parametrize(("good", "bad"), [(0, 3), (1, 4), ("good", "suspect"), ("", "X")])
def test_flags_under_each_convention(month, good, bad):
    record = read_record(changed(month.assign(flag=good), [30], flag=bad, hs=26.5))
    assert record.dropped == {"quality flag": 1}
    assert record.data["hs"].max() == month["hs"].max()


def test_unclear_flags_are_not_guessed(month):
    table = month.assign(qc=np.arange(len(month)) % 2)
    with pytest.raises(InputError, match="--good-flags"):
        read_record(table)
    assert read_record(table, good_flags=1).data["hs"].tolist() == month["hs"][1::2].tolist()


@pytest.mark.parametrize("rows", [[100], [100, 101]])
def test_unflagged_spike(month, rows):
    hourly = month.assign(time=month["time"][0] + (month["time"] - month["time"][0]) / 3)
    table = changed(hourly, rows, hs=18.0, t2=15.0)
    assert "spike" in read_record(table).warnings[0]
    assert "18 m at 2001-01-05 04:00" in read_record(table).warnings[0]
    assert read_record(table, drop_spikes=True).dropped == {"spike": len(rows)}


def test_impossible_sea_states_are_dropped_aloud(month):
    record = read_record(changed(month, [9, 19, 29], hs=[26.5, 45.0, 0.0]))
    assert record.dropped == {"zero Hs": 1, "impossible Hs": 1, "impossible steepness": 1}
    assert "45 m" in record.warnings[0]


def test_repeated_times_do_not_depend_on_the_order_of_rows(month):
    table = changed(month, [11], time=month["time"][10])
    forward, backward = read_record(table), read_record(table[::-1])
    assert forward.data.equals(backward.data)
    assert forward.data["hs"][10] == month["hs"][10:12].max()
