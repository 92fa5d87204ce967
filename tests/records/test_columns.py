"""No better column and no option is passed over in silence, and no needless column spoils a file."""

import re

import numpy as np
import pytest

from bayescde.errors import InputError
from bayescde.files.tables.names import meaning
from bayescde.records.read import read_record


@pytest.mark.parametrize(
    ("label", "role"),
    [
        ("waveTm2", "t2"),
        ("Average (zero crossing) wave period (s)", "t2"),
        ("t0m1", "te"),
        ("fp", "fp"),
        ("Dominant (peak) wave direction (degrees)", "direction"),
        ("waveMeanDirection", "direction"),
        ("Altura Signif. del Oleaje(m)", "hs"),
        ("Periodo de Pico(s)", "tp"),
        ("Periodo Medio", "period"),
        ("waveHsSwell", ""),
        ("Swell height (Hm0)", ""),
        ("windDirection", ""),
        ("Tp1", ""),
        ("u10", "eastward wind"),
    ],
)
def test_names_of_more_providers(label, role):
    assert meaning(label).role == role


def test_a_second_sensor_fills_the_gaps_of_the_first(month, assert_is_month):
    early = month.index < 100
    sensors = {"VHM0": month["hs"].mask(early), "VAVH": month["hs"].where(early)}
    sensors |= {"VTM02": month["t2"].mask(early), "VTZA": month["t2"].where(early)}
    record = read_record(month[["time"]].assign(**sensors))
    assert_is_month(record)
    assert "Filled 100 gaps in 'VHM0' from 'VAVH'." in record.notes


def test_an_empty_column_loses_to_a_filled_one(month, assert_is_month):
    table = month.rename(columns={"hs": "wave height", "t2": "Tz", "time": "timestamp"})
    table.insert(0, "time", None)
    assert_is_month(read_record(table.assign(hs=np.nan, t2=np.nan)))
    unnamed = month.rename(columns={"t2": "period"}).assign(tp=np.nan)
    with pytest.raises(InputError, match=r"'period' does not say.*--period-kind"):
        read_record(unnamed)
    assert_is_month(read_record(unnamed.rename(columns={"tp": "t2"}), period_kind="t2"))


@pytest.mark.parametrize(("label", "scale"), [("wave height", 0.5), ("hs", 1)])
def test_what_may_be_another_height_fills_no_gaps(month, read_content, label, scale):
    table = month.assign(hs=month["hs"].mask(month.index < 5), other=month["hs"] * scale)
    record = read_content(table.to_csv(index=False, header=["time", "hs", "t2", label]))
    assert record.dropped == {"no Hs": 5}
    assert "Did not fill 5 gaps" in record.warnings[0]


def test_needless_columns_cannot_fail_a_file(month, dataset, assert_is_month):
    record = read_record(month.assign(tp="see log", **{"wave height (fathoms)": 1.0, "tp_qc": "?"}))
    assert_is_month(record)
    assert record.warnings == ()
    dataset["tp"] = (("time", "partition"), np.ones((len(month), 3)))
    dataset["wind"] = (("time", "height"), np.ones((len(month), 3)))
    record = read_record(dataset)
    assert_is_month(record)
    assert len(record.warnings) == 1 and "'wind' has several values at a time" in record.warnings[0]


@pytest.mark.parametrize("attributes", [{"units": "m"}, {"long_name": "Total precipitation"}])
def test_rain_is_no_peak_period(dataset, attributes):
    dataset["tp"] = ("time", np.full(dataset.sizes["time"], 9.0), attributes)
    dataset["t2"][:3] = np.nan
    assert read_record(dataset).data["t2"].isna().sum() == 3


def test_rain_with_no_unit_is_known_by_its_size(month):
    table = month.drop(columns="t2").assign(tp=0.0002, pp1d=1.2614 * month["t2"])
    np.testing.assert_allclose(read_record(table).data["t2"], month["t2"], rtol=1e-4)


def test_a_standard_name_overrules_the_name_aloud(month, dataset):
    dataset["t2"].attrs["standard_name"] = "sea_surface_wave_period_at_variance_spectral_density_maximum"
    record = read_record(dataset)
    np.testing.assert_allclose(record.data["t2"], month["t2"] / 1.2614, rtol=1e-4)
    assert "name and attributes disagree" in record.warnings[0]


def test_the_whole_sea_is_preferred_to_a_swell_named_hs(dataset, assert_is_month):
    dataset["VAVH"] = dataset["hs"].copy()
    swell = dataset["hs"] / 2
    dataset["hs"] = swell.assign_attrs(standard_name="sea_surface_swell_wave_significant_height")
    assert_is_month(read_record(dataset))
    assert "swell" in read_record(dataset.drop_vars("VAVH")).warnings[0]


@pytest.mark.parametrize(
    ("label", "cycles", "options"),
    [
        ("fp", 1, {}),
        ("fp", 1, {"period_kind": "tp"}),
        ("Peak frequency (rad/s)", 2 * np.pi, {}),
        ("f0", 1, {"period_column": "f0", "period_kind": "fp"}),
    ],
)
def test_peak_frequency(month, label, cycles, options):
    table = month.drop(columns="t2").assign(**{label: cycles / (1.2614 * month["t2"])})
    np.testing.assert_allclose(read_record(table, **options).data["t2"], month["t2"], rtol=1e-4)


@pytest.mark.parametrize(
    ("unit", "size"),
    [("meter/second", 1), ("m s**-1", 1), ("m.s^-1", 1), ("km h-1", 1 / 3.6), ("cm/s", 0.01)],
)
def test_units_of_wind(dataset, unit, size):
    dataset["WSPD"] = ("time", np.full(dataset.sizes["time"], 9 / size), {"units": unit})
    np.testing.assert_allclose(read_record(dataset).data["wind"], 9)


def test_units_and_codes_above_the_header(month, read_content):
    feet = month.assign(hs=(month["hs"] / 0.3048).mask(month.index == 7, 19.99))
    record = read_content("hs : wave height (ft)\nMissing value: 19.99\n" + feet.to_csv(index=False))
    np.testing.assert_allclose(record.data["hs"], month["hs"].drop(7), atol=1e-5)


@pytest.mark.parametrize(
    "option",
    [
        {"station": "A"},
        {"point": "54,3"},
        {"sheet": "A"},
        {"date_order": "day-first"},
        {"time_zone": "Europe/Oslo"},
        {"time_units": "s since 1990-01-01"},
        {"direction_convention": "to"},
        {"wind_units": "knots"},
    ],
)
def test_an_option_with_nothing_to_act_on_is_reported(month, assert_is_month, option):
    record = read_record(month.assign(time=month["time"].dt.tz_localize("UTC")), **option)
    assert_is_month(record)
    ((name, value),) = option.items()
    (warning,) = record.warnings
    assert warning.partition(", so ")[2] == f"--{name.replace('_', '-')} {value} has no effect."


def test_spikes_cannot_be_dropped_from_storm_peaks(month):
    record = read_record(month[["hs", "t2"]], years=5, drop_spikes=True)
    assert "--drop-spikes has no effect" in record.warnings[0]


ISO = "%Y-%m-%d %H:%M"


# `columns` is what a user who knows the file would give for the time, Hs and the period, when asked.
@pytest.mark.parametrize(
    ("above", "spelling", "separator", "columns"),
    [
        ("", "%Y %m %d %H", " ", ("1,2,3,4", 5, 6)),
        ("", ISO, " ", (1, 3, 4)),
        ("", "%m/%d/%Y %I:%M %p", " ", ("1,2,3", 4, 5)),
        ("Hs and Tz at buoy 7", "%Y%m%d%H", ",", (1, 2, 3)),
        ("Zeit Höhe Periode", "%d.%m.%Y %H:%M", " ", ("Zeit", "Höhe", "Periode")),
        ("時刻,波高,周期", "%Y/%m/%d %H:%M", ",", ("時刻", "波高", "周期")),
        ("Tid,Høyde (m, total),Periode", ISO, ",", ("Tid", "Høyde (m, total)", 3)),
        ("Ort;Breite;Länge\nX;54;7\nZeit;Höhe;Periode\n-;m;s", ISO, ";", ("Zeit", 2, "Periode")),
        ("Site,Hs,Tp,Depth\nX,m,s,48\nZeit,Höhe,Periode", ISO, ",", (1, 2, 3)),
        ("Jahr Monat Tag Stunde Hs Tz", "%y %m %d %H", " ", ("Jahr,Monat,Tag,Stunde", "Hs", "Tz")),
        ("time,hs,T_m", ISO, ",", ("time", "hs", "T_m")),
        ("time hs tz", "%Y %m %d %H", " ", ("1,2,3,4", 5, 6)),
    ],
)
def test_the_options_that_a_refusal_suggests_read_the_file(
    month, read_content, assert_is_month, above, spelling, separator, columns
):
    rows = [separator.join([time.strftime(spelling), str(hs), str(t2)]) for time, hs, t2 in month.to_numpy()]
    text = "\n".join([above, *rows]).lstrip()
    answers = dict(zip(("time_column", "hs_column", "period_column"), columns, strict=True), period_kind="t2")
    options = {}
    while True:
        try:
            record = read_content(text, **options)
            break
        except InputError as error:
            suggested = {flag.replace("-", "_") for flag in re.findall(r"--([a-z-]+)", str(error))}
            new = suggested & answers.keys() - options.keys()
            assert new, f"a dead end: {error}"
            options |= {name: answers[name] for name in new}
    assert options
    assert_is_month(record)
