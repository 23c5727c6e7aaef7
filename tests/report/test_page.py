import matplotlib
import pandas as pd
import pytest

from storeplan.files.tables import read_csv
from storeplan.report import style, wording
from storeplan.report.blocks import Figure, ReportSection, Table, Text
from storeplan.report.cells import latex_table, latex_text
from storeplan.report.page import write_page

FRAME = pd.DataFrame({"name": ["=1+1", "<i>é</i>"], "cost": [1234567.891, -0.5]})


def figure_named(name):
    figure, (axes,) = style.new_figure(height=1)
    axes.semilogy([1, 1000])
    axes.set_title("$\\bad{$")  # mathtext would raise on this
    return Figure(name, "A figure.", figure, FRAME)


def files_in(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes()
        for p in folder.rglob("*.*")
        if p.parent.name != "checksums"
    }


def test_names_stay_inside_the_folder_and_apart(tmp_path):
    blocks = [figure_named("../a/b"), figure_named("A b"), Table("Çeşme", "T", FRAME)]
    page = write_page(tmp_path / "out", "<t>", "", [ReportSection("S", [*blocks, Text("<b>")])])
    figures = {f"out/figures/{s}.{e}" for s in ("a-b", "a-b-2") for e in ("pdf", "png", "csv")}
    tables = {"out/tables/cesme.csv", "out/tables/cesme.tex"}
    others = {"out/report.html", "out/tables.xlsx", "out/figures/captions.json"}
    assert set(files_in(tmp_path)) == figures | tables | others
    html = page.read_text(encoding="utf-8")
    assert all(text in html for text in ("&lt;t&gt;", "&lt;b&gt;", "&lt;i&gt;é", "1,234,568"))
    assert "\n=" not in (tmp_path / "out/tables/cesme.csv").read_text(encoding="utf-8")
    assert read_csv(tmp_path / "out/tables/cesme.csv").values.tolist() == FRAME.values.tolist()
    assert "1,000" in [label.get_text() for label in blocks[0].figure.axes[0].get_yticklabels()]


def test_a_second_report_is_the_same_bytes_without_stale_files(tmp_path):
    before = dict(matplotlib.rcParams.copy())
    write_page(tmp_path / "a", "T", "", [ReportSection("S", [Table("old", "T", FRAME)])])
    for folder in "ab":
        write_page(tmp_path / folder, "T", "", [ReportSection("S", [figure_named("new")])])
    assert files_in(tmp_path / "a") == files_in(tmp_path / "b")
    assert dict(matplotlib.rcParams.copy()) == before


def test_a_failure_leaves_no_page(tmp_path):
    write_page(tmp_path, "T", "", [])
    broken = Table("t", "T", FRAME, formats={"cost": lambda cost: cost / 0})
    with pytest.raises(ZeroDivisionError):
        write_page(tmp_path, "T", "", [ReportSection("S", [broken])])
    assert not (tmp_path / "report.html").exists()


def test_latex_prints_text_as_it_stands():
    assert latex_text("$x_1$ & 5% #é") == r"\$x\_1\$ \& 5\% \#é"
    assert latex_text("\\input{a}") == r"\textbackslash{}input\{a\}"
    assert latex_text("[a]\n\n---") == "{[}a] -{}-{}-"
    lines = latex_table(Table("t", "Costs", FRAME, {"cost": "Cost ($)"}), "t").splitlines()
    assert {r"\begin{tabular}{lr}", r"Name & Cost (\$) \\", r"=1+1 & 1,234,568 \\"} <= set(lines)
    assert r"\begin{longtable}" in latex_table(Table("t", "", pd.concat([FRAME] * 30)), "t")


def test_numbers_and_money():
    values = (0, 100, 0.04567, -12345.6, 999.96, 3e-7, float("nan"))
    shown = ["0", "100", "0.0457", "−12,346", "1,000", "3.0e-7", "–"]
    assert [wording.number(value) for value in values] == shown
    assert wording.money(-12_345_678, "$") == "−$12.35 million"
    assert wording.money(4500, "EUR") == "4,500 EUR"
    assert wording.listing(list("abcde"), 3) == "a, b and 3 more"


def test_a_technology_keeps_its_colour():
    names = ["wind", "Wind offshore", "battery", "flywheel", "Pumped hydro", "hydro"]
    colours = style.technology_colours(names)
    assert len(set(colours.values())) == len(names)
    assert colours == style.technology_colours(reversed(names))
    assert colours["wind"] == style.technology_colours(["wind"])["wind"]
    assert colours.items() <= style.technology_colours(names, map(str, range(30))).items()
