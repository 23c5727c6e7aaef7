"""Figures as `report.figures` sets them."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from PIL import Image

from storeplan.errors import InputError
from storeplan.report import plots, style
from storeplan.report.blocks import Figure, ReportSection
from storeplan.report.compose import OF_ONE_PERIOD, write_item
from storeplan.report.grey import LEAST_CONTRAST, lightness
from storeplan.report.maps.coast import land_around
from storeplan.report.page import write_page
from storeplan.report.sections.mix import mix_section
from storeplan.study.schema.report import Figures
from tests.report.legible import faults, texts_of
from tests.report.sample import inputs, write_results
from tests.study.pypsa_networks import grid, study_of

COLUMN = Figures(width_mm=89, font="DejaVu Serif", font_size=7)


def figures_of(*sections):
    return [b for each in sections if each for b in each.blocks if isinstance(b, Figure)]


def test_a_figure_has_the_width_font_and_formats_that_are_asked_for(tmp_path):
    with style.journal(COLUMN.model_copy(update={"formats": ("pdf", "svg", "eps", "tiff")})):
        block = figures_of(mix_section(write_results(tmp_path / "in")))[0]
        page = write_page(tmp_path, "t", "", [ReportSection("s", [block])]).read_text()
    files = {path.suffix: path for path in (tmp_path / "figures").glob("energy-mix.*")}
    assert set(files) == {".pdf", ".svg", ".eps", ".tiff", ".csv"}
    assert "data:image/png" in page and "energy-mix.png" not in page
    pdf = files[".pdf"].read_bytes()
    assert float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) == pytest.approx(89 / 25.4 * 72)
    assert set(re.findall(rb"/BaseFont /\w+\+([\w-]+)", pdf)) == {b"DejaVuSerif"}
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    assert Image.open(files[".tiff"]).width == pytest.approx(89 / 25.4 * 600, abs=1)
    assert block.figure.axes[0].xaxis.label.get_fontsize() == 7


def test_no_text_is_cut_off_or_covered_in_one_column(tmp_path):
    names = ("Northern substation", "South", "vanadium flow battery", "wind", "combined cycle gas")
    results = write_results(tmp_path, names)
    with style.journal(Figures(width_mm=89)):
        drawn = figures_of(*(build(results) for build in OF_ONE_PERIOD))
        assert len(drawn) >= 8
        assert {each.name: found for each in drawn if (found := faults(each.figure))} == {}


def test_the_check_of_legibility_can_fail():
    figure, (axes,) = style.new_figure()
    axes.text(0.5, 0.5, "one"), axes.text(0.5, 0.5, "other"), axes.text(3, 0.5, "far", size=4)
    assert sorted(faults(figure)) == ["cut off: far", "overlap: one | other", "too small: far"]


def test_entries_that_are_alike_in_grey_differ_in_pattern():
    with style.journal():
        figure, (axes,) = style.new_figure()
        colours = dict(zip("abcdefg", style.PALETTE, strict=True))
        plots.stacked_bars(axes, pd.DataFrame(1.0, range(2), list(colours)), colours)
        lines = [axes.plot([0, 1], c=colour, label=f"_{x}")[0] for x, colour in colours.items()]
        axes.axhline(1)
        style.legend(figure)
    listed = [text.get_text() for text in figure.legends[0].get_texts()]
    assert listed == [*colours, *(f"_{name}" for name in colours)]
    fills = {(lightness(bar.get_facecolor()), bar.get_hatch()) for bar in axes.patches}
    dashes = {(lightness(line.get_color()), line.get_linestyle()) for line in lines}
    for looks in (fills, dashes):
        assert len(looks) == 7
        for grey, pattern in looks:
            assert sum(abs(grey - g) < LEAST_CONTRAST and pattern == p for g, p in looks) == 1


def test_labels_and_colours_are_the_users(tmp_path):
    labels = {"wind": "Onshore wind", "battery": "Akku", "Mean power (MW)": "Leistung (MW)"}
    with style.journal(Figures(labels=labels, colours={"wind": "teal"})):
        figure = figures_of(mix_section(write_results(tmp_path)))[1].figure
        assert not faults(figure)
        assert style.relabel("Onshore wind, wind-2, windy") == "Onshore wind, wind-2, windy"
    shown = {text.get_text() for text in texts_of(figure)}
    assert {"Onshore wind", "Akku, charge", "Leistung (MW)"} <= shown and "wind" not in shown
    assert "#008080" in {to_hex(bar.get_facecolor()) for bar in figure.axes[0].patches}


def test_a_missing_font_is_refused_by_name():
    with pytest.raises(InputError, match='report.figures.font: .*Did you mean "DejaVu Serif"'):
        style.font_families("DejaVu Serf")


def test_one_file_is_made_alone(tmp_path):
    write_results(tmp_path)
    caption = write_item(tmp_path, "tables/storage.tex", tmp_path / "one.tex", *inputs())
    assert caption in (tmp_path / "one.tex").read_text() and not (tmp_path / "figures").exists()
    with pytest.raises(InputError, match='Did you mean "figures/costs"'):
        write_item(tmp_path, "figures/cost.pdf", tmp_path / "no.pdf", *inputs())


def test_land_is_found_under_a_grid_but_not_under_made_up_coordinates():
    sardinia = land_around(np.array([[8.3, 40.8], [9.5, 40.9], [9.1, 39.2]]))
    spans = [(*outline.min(axis=0), *outline.max(axis=0)) for outline in sardinia]
    assert any(span == pytest.approx((8.13, 38.87, 9.83, 41.26), abs=0.05) for span in spans)
    assert land_around(np.array([[178.4, -18.1], [180.05, -16.85]]))  # Fiji, on the date line
    assert land_around(np.array([[0.0, 0.0], [1.0, 1.0], [2.0, 0.0]])) == []


def test_a_networks_carriers_keep_their_colours(tmp_path):
    network = grid()
    network.add("Carrier", ["onwind", "ror", "oil"], color=["#235ebc", "teal", "no such"])
    colours = study_of(network, tmp_path).report.figures.colours
    assert colours == {"onwind": "#235ebc", "ror": "#008080"}
