"""The Hs and T2 that go with the points of a contour in other variables."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from bayescde.contours.sea_states.pair import Pair
from bayescde.errors import InputError
from bayescde.seastate import LONGEST_T2, STEEPEST, Array, steepness_of
from bayescde.variables import PERIODS

NEIGHBOURS = 30
STEP = 0.05  # of a standard deviation: points nearer than this share their neighbours
CALM = 0.01  # in metres: a response needs some Hs


@dataclass(frozen=True, eq=False)
class AssociatedWaves:
    """Those of the recorded sea states that lie nearest to each point, in the plane of the `pair`."""

    pair: Pair
    table: pd.DataFrame

    def at(self, values: Array) -> tuple[Array, Array]:
        """Hs and steepness at these (up or across, …) values.

        A period keeps its neighbours' ratio to T2. Without one, the point has their steepness.
        """
        up, across = values
        if self.pair.of_waves and not self.pair.measured:
            return up, steepness_of(up, across / self.pair.over_t2)
        typical = self._typical(values)
        hs = np.maximum(up if self.pair.up == "hs" else typical["hs"], CALM)
        steepness = typical["steepness"]
        if self.pair.across in PERIODS:
            steepness = steepness_of(hs, across * typical["t2 over across"])
        return hs, np.clip(steepness, steepness_of(hs, LONGEST_T2), STEEPEST)

    def _typical(self, values: Array) -> dict[str, Array]:
        recorded, hs, t2 = self._recorded
        spread = recorded.std(axis=1)
        steps = np.rint(values.reshape(2, -1).T / spread / STEP)
        places, place_of = np.unique(steps @ [1, 1j], return_inverse=True)
        _, near = self._tree.query(STEP * np.column_stack([places.real, places.imag]), NEIGHBOURS)
        columns = {"hs": hs, "steepness": steepness_of(hs, t2)}
        if self.pair.across in PERIODS:
            columns["t2 over across"] = t2 / recorded[1]
        return {
            name: np.median(column[near], axis=1)[place_of].reshape(values.shape[1:])
            for name, column in columns.items()
        }

    @cached_property
    def _recorded(self) -> tuple[Array, Array, Array]:
        """The pair's values, Hs and T2, in the sea states that have them all."""
        values = self.pair.values_in(self.table)
        hs, t2 = self.table.reindex(columns=["hs", "t2"]).to_numpy(float).T
        whole = np.isfinite(values).all(axis=0) & np.isfinite(t2)
        if whole.sum() < NEIGHBOURS:
            raise InputError(
                f"a response depends on the waves' period, and the record behind this contour of "
                f"{' and '.join(self.pair.names)} has none: name its column with --period-column"
            )
        return values[:, whole], hs[whole], t2[whole]

    @cached_property
    def _tree(self) -> KDTree:
        recorded, _, _ = self._recorded
        return KDTree(recorded.T / recorded.std(axis=1))
