"""One self-contained HTML page of text, tables and figures. Whatever it is given stays text."""

import base64
import io
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from bayescde.cautions import gathered
from bayescde.errors import InputError
from bayescde.estimate import Estimate, scaled_units
from bayescde.files.writing import staged
from bayescde.report.style import SUPERSCRIPTS, styled

DPI = 160
CSS_PIXELS_PER_INCH = 96
MISSING = "–"


class Document:
    """A page that is written from top to bottom. It needs no network and runs no script."""

    def __init__(self, title: str, *, subtitle: str = "") -> None:
        self.title, self.subtitle = title, subtitle
        self._blocks: list[dict[str, Any]] = []

    def heading(self, text: str, *, level: int = 2) -> None:
        """Level 2 starts a section, which `contents` lists. Level 3 is a part of one."""
        if level not in (2, 3):
            raise InputError(f"there is no heading of level {level}: choose 2 or 3")
        words = re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")
        self._add("heading", text=text, level=level, anchor=f"{words}-{self._count('heading') + 1}")

    def contents(self) -> None:
        """Links to every section of the finished page."""
        self._add("contents")

    def paragraph(self, text: str) -> None:
        self._add("paragraph", text=text)

    def items(self, lines: Iterable[str]) -> None:
        """A list, if there are any lines."""
        if lines := list(lines):
            self._add("items", lines=lines)

    def warnings(self, lines: Iterable[str], *, title: str = "Warnings") -> None:
        """A box that stands out, if there are any lines. Those of one cause become one."""
        if lines := list(gathered(lines)):
            self._add("warnings", lines=lines, title=title)

    def code(self, text: str) -> None:
        self._add("code", text=text)

    def table(
        self,
        table: pd.DataFrame,
        *,
        caption: str = "",
        formats: Mapping[str, str] | None = None,
        prominent: bool = False,
    ) -> None:
        """A cell may hold text, a number or an `Estimate`. The index is shown unless it is a count.

        `formats` gives a column its own format, such as ".1%". A `prominent` table is larger, and a
        phone shows each of its rows as a card.
        """
        if not pd.api.types.is_integer_dtype(table.index) or table.index.name:
            table = table.reset_index(names=[name or "" for name in table.index.names], allow_duplicates=True)
        headers = [str(name) for name in table.columns]
        forms = [(formats or {}).get(name, "") for name in headers]
        rows = [
            [shown(value, form) for value, form in zip(row, forms, strict=True)]
            for row in table.itertuples(index=False, name=None)
        ]
        numeric = [kind.kind in "iuf" for kind in table.dtypes]
        self._add("table", headers=headers, rows=rows, numeric=numeric, caption=caption, prominent=prominent)

    def figure(self, figures: Any, *, caption: str, alt: str | Iterable[str] = "") -> None:
        """A matplotlib figure or ArviZ plot, or several side by side. Each is drawn now, and closed.

        The `caption` says what to look for. `alt` says what is drawn, for all or for each.
        """
        several = isinstance(figures, list | tuple | Iterator)
        images = [_image(_figure_of(own)) for own in (figures if several else [figures])]
        alts = [alt or caption] * len(images) if isinstance(alt, str) else alt
        images = [image | {"alt": text} for image, text in zip(images, alts, strict=True)]
        self._add("figure", images=images, caption=caption, number=self._count("figure") + 1)

    def html(self) -> str:
        templates = Environment(
            loader=PackageLoader("bayescde.report", ""),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        page = templates.get_template("document.html")
        return page.render(title=self.title, subtitle=self.subtitle, blocks=self._blocks)

    def save(self, path: str | PathLike[str]) -> Path:
        """Write the page, making its folder if need be. A failure leaves an earlier page as it was."""
        path = Path(path)
        with staged(path.parent) as scratch:
            (scratch / path.name).write_text(self.html(), encoding="utf-8")
        return path

    def _add(self, kind: str, **content: Any) -> None:
        self._blocks.append({"kind": kind, **content})

    def _count(self, kind: str) -> int:
        return sum(block["kind"] == kind for block in self._blocks)

    def __repr__(self) -> str:
        return f"Document '{self.title}': {self._count('table')} tables, {self._count('figure')} figures"


def shown(value: Any, form: str = "") -> str:
    """A value as a reader wants it: three figures by default, and an `Estimate` with its interval."""
    if isinstance(value, Estimate):
        scale, units = scaled_units(value.median, value.units)
        median, lower, upper = (shown(x / scale, form) for x in (value.median, value.lower, value.upper))
        median = f"{median}\N{NO-BREAK SPACE}{units}" if units else median
        return median if len(value.draws) == 1 else f"{median} ({lower} to {upper})"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if value is None or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return MISSING
    if not isinstance(value, Real):
        return str(value)
    if np.isinf(number := float(value)):
        text = "∞" if number > 0 else "-∞"
    elif form:
        text = format(number, form)
    elif isinstance(value, Integral) or number == 0 or 99.95 <= abs(number) < 1e9:
        text = f"{number:,.0f}"
    else:
        text = f"{number:#.3g}"
    text = re.sub(r"e([-+]\d+)", lambda power: f"×10{str(int(power[1])).translate(SUPERSCRIPTS)}", text)
    return text.replace("-", "\N{MINUS SIGN}")


def _figure_of(plot: Any) -> Figure:
    if isinstance(plot, Figure):
        return plot
    if getattr(plot, "backend", None) == "matplotlib":
        return plot.viz["figure"].item()
    raise InputError(
        f"a {type(plot).__name__} cannot go on the page: give a matplotlib Figure, "
        "or an ArviZ plot made with backend='matplotlib'"
    )


@styled
def _image(figure: Figure) -> dict[str, Any]:
    if figure.canvas.manager is not None:
        from matplotlib import pyplot

        pyplot.close(figure)
    # Straight onto a canvas, because savefig draws everything twice.
    canvas, dpi = FigureCanvasAgg(figure), figure.dpi
    figure.set_dpi(DPI)
    with warnings.catch_warnings():
        # The caption and alt text give in full a name whose letters the font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        canvas.draw()
    picture, packed = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"), io.BytesIO()
    figure.set_dpi(dpi)
    # A palette makes the file less than half the size, and a chart has few colours to lose. The
    # faster ways of finding one turn a pale band white.
    picture.quantize(256, Image.Quantize.MEDIANCUT).save(packed, format="png")
    width, height = (round(inches * CSS_PIXELS_PER_INCH) for inches in figure.get_size_inches())
    return {"png": base64.b64encode(packed.getvalue()).decode(), "width": width, "height": height}
