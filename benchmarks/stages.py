"""Time and memory of the demo, stage by stage. Run it twice: the first run fills the caches."""

import tempfile

from measure import machine, measured

rows = []


class Stages:
    """A `Progress` that starts a new measurement whenever the stage changes."""

    NAMES = (
        ("Fitting the environment", "environment"),
        ("ave loads", "response table"),
        ("Candidate", "candidates"),
        ("Refitting with the", "table of thresholds"),
        ("Carrying", "r_P, CDE, ζ and calibration"),
        ("Writing", "report and files"),
    )

    def __init__(self):
        self.start("imports and storms")

    def start(self, name):
        self.name, self.block = name, measured()
        self.result = self.block.__enter__()

    def stop(self):
        self.block.__exit__(None, None, None)
        rows.append((self.name, self.result))

    def __call__(self, message):
        name = next((name for words, name in self.NAMES if words in message), self.name)
        if name != self.name:
            self.stop()
            self.start(name)


stages = Stages()
import bayescde as bc  # noqa: E402  (loading is a stage too)

analysis = bc.analyse(bc.synthetic_peaks(), bc.Study().quick(), progress=stages)
stages("Writing")
with tempfile.TemporaryDirectory() as folder:
    bc.save_analysis(analysis, folder)
stages.stop()

total = sum(result.seconds for _, result in rows)
print(machine())
for name, result in rows:
    print(f"{name:<30}{result.seconds:6.1f} s {result.seconds / total:5.0%} {result.megabytes:7.0f} MB")
print(
    f"{'demo':<30}{total:6.1f} s       {max(r.megabytes for _, r in rows):7.0f} MB   target: 120 s, 2,000 MB"
)
