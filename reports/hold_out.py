"""Fit the early years of a record and predict the rest."""

import argparse
from pathlib import Path

import bayescde as bc
from bayescde import figures
from bayescde.studies import hold_out_study

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("files", type=Path, nargs="+")
parser.add_argument("--out", type=Path, required=True)
parser.add_argument("--last-year", type=int, required=True, help="the last year that is fitted")
parser.add_argument("--threshold", type=float, help="of a storm, in metres")
parser.add_argument("--candidates", nargs="+", default=bc.PAPER_CANDIDATES)
given = parser.parse_args()

study = bc.Study(storms={"threshold": given.threshold}, candidates={"names": given.candidates})
result = hold_out_study(bc.read_record(given.files), last_year=given.last_year, study=study)
figures.hold_out_page(result).save(given.out / "hold_out.html")
print(result)
