"""Metadata above the header, one variable a row or a file, archives, Parquet and MATLAB."""

import gzip
import io
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import savemat

from bayescde.errors import InputError
from bayescde.records.read import read_record


@pytest.mark.parametrize(
    "preamble",
    [
        "Source,Location ID,Latitude,Energy Period,Significant Wave Height\nMade up,1,43.5,s,m\n",
        "Depth,Significant Wave Height,Peak Period\n48.5,0.01,0.1\n",
        "Hs and Tz by time and date\nLat 60.1 Lon 4.2\nFrom 2001 to 2002\n\n",
        "Station,7\nHs,m\nTz,s\nLatitude,43.5\nLongitude,-70.1\nDepth,48\nStart,2001-01-01 00:00\n",
        "Variables,time,hs,tz\nPosition,43.5,-70.1,48\n\n",
        "location_id,latitude,longitude\n0,43.5,-70.0\n1,44.5,-70.0\n2,45.5,-70.0\n\n",
    ],
)
def test_metadata_above_the_header(month, read_content, assert_is_month, preamble):
    record = read_content(preamble + month.to_csv(index=False))
    assert_is_month(record)
    assert record.warnings == ()


@pytest.mark.parametrize(
    "header",
    [
        "Date/Time, Hsig (m, total), Tz (s), WDIR_BUOY (deg, TN)",
        "time,Hs, m,Tz, s,Dir, deg",
        "time,Hs, total,Tz,Dir",
        'time,"Hs, m","Tz, s",Dir',
    ],
)
def test_commas_inside_a_heading(month, read_content, assert_is_month, header):
    record = read_content(f"{header}\n" + month.assign(dir=100).to_csv(index=False, header=False))
    assert_is_month(record)
    assert (record.data["direction"] == 100).all()


@pytest.fixture(scope="module")
def long(month):
    wide = month.set_axis(["time", "VHM0", "VTM02"], axis="columns").assign(WSPD=10.0, TEMP=8.5)
    return wide.melt("time").assign(platform_id="X1", depth=0, value_qc=1)


def test_one_variable_a_row(long, read_content, assert_is_month):
    for table in (long, long.sort_values("time"), long[["variable", "time", "value"]]):
        record = read_content(table.to_csv(index=False))
        assert_is_month(record)
        assert (record.data["wind"] == 10).all()
    assert_is_month(read_record(long))
    foreign = long[["time", "variable", "value"]].to_csv(index=False, header=["time", "Größe", "Wert"])
    assert_is_month(read_content(foreign))
    renamed = long.replace({"VHM0": "Höhe", "VTM02": "Periode"}).to_csv(index=False)
    with pytest.raises(InputError, match=r"'Höhe'.*--hs-column"):
        read_content(renamed)
    assert_is_month(read_content(renamed, hs_column="Höhe", period_column="Periode", period_kind="t2"))


def test_one_variable_a_row_with_units_flags_and_stations(month, long):
    is_height = long["variable"] == "VHM0"
    units = long["variable"].map({"VHM0": "cm", "VTM02": "s", "WSPD": "m/s"})
    table = long.assign(unit=units, value=long["value"].mask(is_height, 100 * long["value"]))
    table.loc[[5, len(month) + 9], "value_qc"] = 4
    states = read_record(pd.concat([table, table.assign(platform_id="X2", value=1.0)]), station="X1").data
    np.testing.assert_allclose(states["hs"], month["hs"].drop(5))
    np.testing.assert_allclose(states["t2"], month["t2"].mask(month.index == 9).drop(5))


def test_one_variable_a_file_over_two_periods(month, tmp_path, assert_is_month):
    for name in ("hs", "t2"):
        month[["time", name]][:100].to_csv(tmp_path / f"{name}-early.csv", index=False)
        month[["time", name]][:99:-1].to_csv(tmp_path / f"{name}-late.csv", index=False)
    record = read_record(sorted(tmp_path.iterdir(), reverse=True))
    assert_is_month(record)
    assert (record.rows_read, record.warnings) == (len(month), ())


def test_a_file_whose_hs_has_an_unknown_name_is_not_passed_over(month, tmp_path):
    month[:100].to_csv(tmp_path / "a.csv", index=False)
    month[100:].to_csv(tmp_path / "b.csv", index=False, header=["time", "Höhe", "t2"])
    with pytest.raises(InputError, match=r"b.csv.*no column is recognised as Hs"):
        read_record(sorted(tmp_path.iterdir()))
    month[90:].to_csv(tmp_path / "b.csv", index=False, header=["time", "Höhe", "t2"])
    assert "unknown name" in read_record(sorted(tmp_path.iterdir())).warnings[0]


def at(dataset, latitude):
    return dataset.expand_dims(latitude=np.atleast_1d(latitude), longitude=[-70.0])


def test_files_of_two_sites_are_not_joined(dataset, tmp_path):
    at(dataset[["hs"]], 43.5).to_netcdf(tmp_path / "hs.nc")
    at(dataset[["t2"]], 48.5).to_netcdf(tmp_path / "t2.nc")
    with pytest.raises(InputError, match="556 km from"):
        read_record(sorted(tmp_path.iterdir()))


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(members):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_an_archive_as_the_climate_data_store_delivers_it(dataset, read_content, assert_is_month, pack):
    dataset = dataset.rename(time="valid_time")
    ones = xr.ones_like(dataset["hs"])
    streams = {
        "oper-instant.nc": at(xr.Dataset({"u10": -3 * ones, "v10": 4 * ones}), [43.25, 43.5, 43.75]),
        "oper-accum.nc": at(xr.Dataset({"tp": ones.assign_attrs(units="m")}), [43.25, 43.5, 43.75]),
        "wave-instant.nc": at(dataset.rename(hs="swh", t2="mp2"), [43.0, 43.5]),
    }
    members = {name: bytes(stream.to_netcdf(engine="h5netcdf")) for name, stream in streams.items()}
    record = read_content(pack(members | {"README.txt": b"Issued 2001, 2002"}), point="43.5,-70")
    assert_is_month(record)
    assert (record.data["wind"] == 5).all()
    assert record.warnings == ()


def test_an_archive_of_years(month, read_content, assert_is_month):
    early, late = (part.to_csv(index=False).encode() for part in (month[:100], month[100:]))
    members = {"a/1.csv.gz": gzip.compress(early), "a/2.csv": late, "notes.txt": b"No warranty"}
    assert_is_month(read_content(zipped(members | {"__MACOSX/._2.csv": bytes(9)})))
    with pytest.raises(InputError, match=r"record.csv/a/2.csv: .*--hs-column"):
        read_content(zipped(members | {"a/2.csv": late.replace(b"hs", b"x")}))


def test_parquet(month, read_content, assert_is_month):
    assert_is_month(read_content(month.to_parquet()))
    assert_is_month(read_content(month.set_index("time").tz_localize("UTC").to_parquet()))
    with pytest.raises(InputError, match="Parquet file is damaged"):
        read_content(month.to_parquet()[:-40])


def test_matlab(month, read_content, assert_is_month):
    def saved(variables):
        savemat(buffer := io.BytesIO(), variables)
        return buffer.getvalue()

    moments = month["time"].dt
    days = 730486 + (month["time"] - pd.Timestamp("2000-01-01")).to_numpy() / np.timedelta64(1, "D")
    vectors = {"time": days, "Hs": month["hs"].to_numpy(), "Tz": month["t2"].to_numpy(), "depth": 48.0}
    zeros = np.zeros(len(month))
    date_vectors = np.column_stack([moments.year, moments.month, moments.day, moments.hour, zeros, zeros])
    for time in (days, date_vectors, moments.strftime("%d-%b-%Y %H:%M:%S").to_numpy(object)):
        assert_is_month(read_content(saved(vectors | {"time": time})))
    assert_is_month(read_content(saved({"buoy": vectors, "frequencies": np.arange(5.0)})))
    matrix = saved({"data": np.column_stack([days, month["hs"], month["t2"]])})
    assert_is_month(read_content(matrix, time_column=1, hs_column=2, period_column=3, period_kind="t2"))
    with pytest.raises(InputError, match="MATLAB file is damaged"):
        read_content(matrix[:-40])
    with pytest.raises(InputError, match=r"version 7.3.*'-v7'"):
        read_content(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM" + bytes(400))


def test_one_warning_for_a_cause_that_several_files_share(month, tmp_path):
    for number in range(5):
        part = month[50 * number : 50 * number + 50].rename(columns={"time": "time (local)"})
        part.to_csv(tmp_path / f"{number}.csv", index=False)
    (warning,) = read_record(sorted(tmp_path.iterdir())).warnings
    assert warning.startswith("0.csv, 1.csv, 2.csv and 2 more: ")
