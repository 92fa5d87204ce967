"""What the criteria, the load cases and the workbook add to a quick run, which is the shortest kind.

python benchmarks/criteria.py FILE...
"""

import os
import sys
import tempfile

from measure import machine, measured

import bayescde as bc
from bayescde.climate.margins import storm_maxima
from bayescde.report.workbook import workbook_bytes

print(machine())
with tempfile.TemporaryDirectory() as folder:
    os.environ["BAYESCDE_CACHE"] = folder
    with measured() as run:
        bc.save_analysis(bc.analyse(sys.argv[1:], bc.Study().quick()), f"{folder}/results")
    storm_maxima._fitted.cache_clear()
    analysis = bc.load_analysis(f"{folder}/results")
    _ = analysis.structures, analysis.model_checks, analysis.record_notes, analysis.contours.warnings
    with measured() as criteria:
        workbook_bytes(analysis)
rest = run.seconds - criteria.seconds
print(f"The run takes {run.seconds:.1f} s. The criteria add {criteria.seconds / rest:.0%} to the rest of it.")
