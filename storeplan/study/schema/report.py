"""How the results are shown. Nothing here bears on a plan."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from storeplan.study.schema.base import Name, Section

Format = Literal["pdf", "png", "svg", "eps", "tiff"]


def hex_colour(colour: str) -> str:
    """The colour as `#rrggbb`, from that form or from any name that matplotlib knows."""
    if re.fullmatch(r"#[0-9a-fA-F]{6}", colour):
        return colour
    from matplotlib.colors import is_color_like, to_hex

    if not is_color_like(colour) or colour.lower() == "none":
        raise ValueError('this is not a colour. Give a name such as teal, or "#008080" in quotes')
    return to_hex(colour)


class Figures(Section):
    """The look of every [figure](figures.md). A change here solves nothing again."""

    width_mm: float = Field(default=183.0, ge=80, le=400)
    """Of each figure's file. A journal's column is about 89 mm, and its page 183 mm."""
    font: Name = "DejaVu Sans"
    """The name of an installed font, or `serif`, `sans-serif` or `monospace`."""
    font_size: float = Field(default=8.0, ge=5, le=14)
    """In points, of axes, legends and titles. Notes within a plot are a little smaller."""
    formats: tuple[Format, ...] = Field(default=("pdf", "png"), min_length=1)
    """The files of each figure, beside the CSV of its data."""
    labels: dict[Name, Name] = {}
    """Words to print in place of others, such as `{onwind: Onshore wind}`: a technology, a name,
    or the label of an axis."""
    colours: dict[Name, Annotated[Name, AfterValidator(hex_colour)]] = {}
    """By technology, such as `{wind: teal}`. Default: those of an imported network's carriers."""


class Report(Section):
    """The report and its figures."""

    figures: Figures = Figures()
