"""A figure as the picture that goes on a page."""

import base64
import io
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from bayescde.errors import InputError
from bayescde.report.style import MISSING_GLYPH, styled

DPI = 160
CSS_PIXELS_PER_INCH = 96


@dataclass(frozen=True)
class Picture:
    """An image, and its size on the page in CSS pixels."""

    webp: bytes
    width: int
    height: int

    @property
    def address(self) -> str:
        return f"data:image/webp;base64,{base64.b64encode(self.webp).decode()}"


def picture_of(plot: Any) -> Picture:
    """Draw a matplotlib figure or an ArviZ plot, and close it. A `Picture` stays as it is."""
    if isinstance(plot, Picture):
        return plot
    if isinstance(plot, Figure):
        return _rendered(plot)
    if getattr(plot, "backend", None) == "matplotlib":
        return _rendered(plot.viz["figure"].item())
    raise InputError(
        f"a {type(plot).__name__} cannot go on the page: give a matplotlib Figure, "
        "or an ArviZ plot made with backend='matplotlib'"
    )


@styled
def _rendered(figure: Figure) -> Picture:
    if figure.canvas.manager is not None:
        from matplotlib import pyplot

        pyplot.close(figure)

    # Straight onto a canvas, because savefig draws everything twice.
    canvas = FigureCanvasAgg(figure)
    users_dpi = figure.dpi
    figure.set_dpi(DPI)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", MISSING_GLYPH)
        canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    figure.set_dpi(users_dpi)

    # In lossless WebP, `method` and `quality` set only the effort spent on packing.
    packed = io.BytesIO()
    image.save(packed, format="webp", lossless=True, method=1, quality=0)
    width, height = (round(inches * CSS_PIXELS_PER_INCH) for inches in figure.get_size_inches())
    return Picture(packed.getvalue(), width, height)
