"""Each figure and table as a target: what it needs, and who owns its file."""

import base64
import json
import re

import pytest

from storeplan.files.results_folder import OF_THE_INPUTS, REPORT, SUMMARY, ResultsFolder
from storeplan.workflow.items import needed_results

FIGURE = "figures/costs.pdf"


def written(results, step, text, about=None, name=FIGURE):
    with results.writing(step, about) as draft:
        (draft / name).parent.mkdir(exist_ok=True)
        (draft / name).write_text(text)


def test_a_figure_needs_only_the_results_that_it_may_show():
    results = ["summary.json", "instances.csv", "network.nc", "unheard_of.csv"]
    assert needed_results("figures/scenario_profiles.png", results) == []
    assert needed_results(FIGURE, results) == ["summary.json", "unheard_of.csv"]
    assert "instances.csv" in needed_results("figures/sweep_effects.pdf", results)


def test_a_figure_that_two_steps_wrote_is_neither_edited_nor_lost(tmp_path):
    results = ResultsFolder(tmp_path / "s")
    written(results, REPORT, "first")
    written(results, "item-costs", "restyled")
    assert results.set_aside_edited() == [] and results.writers(FIGURE) == ["item-costs"]
    results.clear(REPORT)
    assert (results.path / FIGURE).read_text() == "restyled"
    results.clear("item-costs")
    assert not (results.path / FIGURE).exists()


def test_only_a_figure_of_the_same_inputs_outlasts_a_new_summary(tmp_path):
    results, about = ResultsFolder(tmp_path / "s"), {"fingerprint": "a"}
    written(results, "item-series", "", about | {OF_THE_INPUTS: "yes"}, "figures/series.pdf")
    written(results, "item-costs", "", about)
    written(results, SUMMARY, "{}", about, "summary.json")
    assert set(results.files()) == {"summary.json", "figures/series.pdf"}
    written(results, SUMMARY, "{}", {"fingerprint": "b"}, "summary.json")
    assert not (results.path / "figures").exists()


@pytest.mark.slow_cases(even_the_first=True)
def test_plain_snakemake_makes_one_figure_and_remakes_it_alone(copy_of):
    copy = copy_of("siting")
    folder = copy.work / "results" / "siting"

    def make(*targets):
        return copy.plain(
            *(f"results/siting/{t}" for t in targets), "--config", "studies=study.yaml"
        )

    made = make(FIGURE)
    assert made[-1] == "draw_item" and not {"write_report", "build_network"} & {*made}
    assert [path.name for path in (folder / "figures").iterdir()] == ["costs.pdf"]
    first = (folder / FIGURE).read_bytes()
    (folder / FIGURE).unlink()
    assert make(FIGURE) == ["draw_item"] and (folder / FIGURE).read_bytes() == first
    copy.study.write_text(copy.study.read_text() + "report: {figures: {width_mm: 89}}\n")
    assert make(FIGURE) == ["draw_item"]
    assert b"/MediaBox [ 0 0 252.2" in (restyled := (folder / FIGURE).read_bytes())

    (folder / "bids.csv").write_text("mine")
    assert "size_part" not in make("roles.csv", "tables.xlsx")
    with pytest.raises(AssertionError, match="is not this rule's to make"):
        make("bids.csv")
    assert (folder / FIGURE).read_bytes() == restyled and (
        folder / "bids.csv"
    ).read_text() == "mine"
    assert make("report.html", "roles.csv", FIGURE, "figures/costs.png") == []

    copy.plain("--report", "account.html", "--config", "studies=study.yaml")
    caption = json.loads((folder / "figures" / "captions.json").read_text())["costs"]
    page = (copy.work / "account.html").read_text()
    assert " ".join(re.findall(r"\w+", caption)[:3]) in page
    assert base64.b64encode((folder / "figures" / "costs.png").read_bytes()).decode() in page
