"""The answers of many sites, as one table."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayescde.causes import in_brief
from bayescde.estimate import chance, scaled_units, with_warnings
from bayescde.files.writing import csv_text
from bayescde.spectrum import convention_in_words
from bayescde.studies.runner import Result
from bayescde.study import Study

if TYPE_CHECKING:
    from bayescde.inference.pooling.region import Region

COLUMNS = (
    *("site", "structure", "storms", "years", "return_period", "hs", "hs_lower", "hs_upper"),
    *("return_value", "return_value_lower", "return_value_upper", "units", "convention", "contour"),
    *("zeta", "zeta_lower", "zeta_upper", "probability_unsafe", "verdict", "failure", "warnings"),
    *("design_load", "design_contour", "probability_short", "safe_return_period", "safe_largest_hs"),
    *("hs_averaging", "response_based_load"),
)
COMPARED = (
    "hs",
    "hs_lower",
    "hs_upper",
    "return_value",
    "return_value_lower",
    "return_value_upper",
    "design_load",
)
SAFETY = ("probability_unsafe", "probability_short", "safe_return_period", "safe_largest_hs")
NO_REGION = (
    "The sites are not pooled, as no two of them have tails alike enough to be one region. Each keeps its "
    "own fit. Check that they see the same kind of storms, and that their records are sound."
)


@dataclass(frozen=True, eq=False, repr=False)
class Sites:
    """The answers of each site in a folder.

    Attributes
    ----------
    study
        The settings that every site has.
    summaries
        By site: what its `summary.json` would hold, or {"failure": reason}. They are pooled if the sites are.
    region, alone
        If pooling was asked for: the region's fit, and each site's summary from its own storms alone. The
        region is None if no two sites belong together.
    """

    study: Study
    summaries: Mapping[str, Result]
    region: "Region | None" = None
    alone: Mapping[str, Result] = field(default_factory=dict)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each site and structure. A site that failed has one row, with the reason in `failure`.

        Pooled sites also have their Hs, r_P and design load `alone_…`.
        """
        table = _table_of(self.summaries)
        if not self.alone:
            return table
        alone = _table_of(self.alone).set_index(["site", "structure"])[list(COMPARED)].add_prefix("alone_")
        pooled = [has_borrowed(self.summaries[site]) for site in table["site"]]
        warnings = (table["warnings"].fillna("") + " " + " ".join(self._pooling_warnings)).str.strip()
        return table.assign(pooled=pooled, warnings=warnings).join(alone, on=["site", "structure"])

    def to_csv(self) -> str:
        """The text of `sites.csv`: `table`, with the warnings cut to the size of a cell."""
        of_pool = self._pooling_warnings if self.alone else ()
        found = [[*self.summaries[site].get("warnings", ()), *of_pool] for site in self.table["site"]]
        return csv_text(self.table.assign(warnings=list(map(in_brief, found))))

    @property
    def failures(self) -> dict[str, str]:
        """Why each site that failed did so."""
        return {site: summary["failure"] for site, summary in self.summaries.items() if "failure" in summary}

    @property
    def warnings(self) -> tuple[str, ...]:
        """The failures, the region's warnings, and each site's own."""
        found = [f"{site} was not analysed: {reason}." for site, reason in self.failures.items()]
        found += self._pooling_warnings
        for site, summary in self.summaries.items():
            found += [f"{site}: {text}" for text in summary.get("warnings", ())]
        return tuple(found)

    @property
    def _pooling_warnings(self) -> tuple[str, ...]:
        if self.region is not None:
            return self.region.warnings
        return (NO_REGION,) if self.alone else ()

    @property
    def text(self) -> str:
        """The title and the tables, without the warnings."""
        parts = [self.title, self.brief.to_string(index=False)]
        if self.region is not None:
            parts += [self.region.verdict, self.comparison.to_string(index=False)]
        return "\n\n".join(parts)

    @property
    def comparison(self) -> pd.DataFrame:
        """Each site's Hs alone and pooled, as text to read. The interval's width is taken in logs."""
        rows = []
        for row in self.table.dropna(subset="hs").drop_duplicates("site").to_dict("records"):
            width, before = (
                np.log(row[f"{name}_upper"] / row[f"{name}_lower"]) for name in ("hs", "alone_hs")
            )
            rows.append(
                {
                    "site": row["site"],
                    "Hs alone": f"{_interval(row, 'alone_hs', '.1f')} m",
                    "Hs pooled": f"{_interval(row, 'hs', '.1f')} m" if row["pooled"] else "does not belong",
                    "change in width": f"{width / before - 1:+z.0%}" if row["pooled"] else "",
                }
            )
        return pd.DataFrame(rows)

    def __repr__(self) -> str:
        return with_warnings(self.text, self.warnings)

    @property
    def title(self) -> str:
        done = "analysed" if self.region is None else "analysed as a region"
        return (
            f"{len(self.summaries) - len(self.failures)} of {len(self.summaries)} sites {done} at "
            f"{self.study.return_period:,g} years. Medians with 90% intervals; "
            f"{convention_in_words(self.study.simulator.convention)}. "
            "P(unsafe) and the verdict are of each site's "
            "design contour, and ζ tests the method."
        )

    @property
    def brief(self) -> pd.DataFrame:
        """The table as text to read."""
        rows = []
        for row in self.table.to_dict("records"):
            if row["site"] in self.failures:
                rows.append({"site": row["site"], "verdict": "failed"})
                continue
            scale, units = scaled_units(row["return_value"], row["units"])
            rows.append(
                {key: row[key] for key in ("site", "structure", "verdict")}
                | {"Hs": f"{_interval(row, 'hs', '.1f')} m", "ζ": _interval(row, "zeta", ".2f")}
                | {"r_P": f"{_interval(row, 'return_value', '.4g', scale)} {units}"}
                | {"design load": f"{row['design_load'] / scale:.4g} {units}"}
                | {"P(unsafe)": chance(row["probability_unsafe"])}
            )
        columns = ["site", "structure", "design load", "r_P", "Hs", "P(unsafe)", "verdict", "ζ"]
        return pd.DataFrame(rows, columns=columns).fillna("")


def has_borrowed(summary: Result) -> bool:
    """Whether this site's fit used a regional prior."""
    return bool(summary.get("environment", {}).get("region"))


def _table_of(summaries: Mapping[str, Result]) -> pd.DataFrame:
    rows = [{"site": site} | row for site, summary in summaries.items() for row in _rows(summary)]
    return pd.DataFrame(rows, columns=COLUMNS).astype({"storms": "Int64", "structure": "str"})


def _interval(row: Mapping[Any, Any], name: str, form: str, scale: float = 1.0) -> str:
    median, lower, upper = (format(row[name + part] / scale, form) for part in ("", "_lower", "_upper"))
    return f"{median} ({lower} to {upper})"


def _rows(summary: Result) -> Iterator[dict[str, Any]]:
    if "failure" in summary:
        yield summary
        return
    for structure, answers in summary["structures"].items():
        estimates = {
            "hs": summary["environment"]["hs_return_value"],
            "return_value": answers["return_value"],
            "zeta": answers["zeta"][answers["contour"]],
        }
        yield {
            "structure": structure,
            **{key: summary["record"][key] for key in ("storms", "years", "hs_averaging")},
            "return_period": summary["return_period"],
            **{key: answers[key] for key in ("units", "convention", "contour", "verdict")},
            **{
                f"{name}_{part}".removesuffix("_median"): value
                for name, estimate in estimates.items()
                for part, value in estimate.items()
            },
            **{f"design_{key}": answers["design"][key] for key in ("load", "contour")},
            **{key: answers["design"][key] for key in SAFETY},
            "response_based_load": answers["design"]["response_based_load"],
            "warnings": " ".join(summary["warnings"]),
        }
