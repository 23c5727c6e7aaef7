import json
import re
import shutil
from pathlib import Path

import matplotlib
import pandas as pd
import pytest

from benchmarks.publish import publish
from benchmarks.timing import OURS, PYPSA_DEFAULTS, PYPSA_TUNED, pypsa_arguments
from docs.write_thresholds import with_thresholds
from storeplan.cli import main
from storeplan.workflow.catalogue import shipped_studies

DOCS = Path(__file__).parents[1] / "docs"


def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    names = {}
    for cell in json.loads((DOCS / "notebook.ipynb").read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    names["plt"].close("all")
    assert names["plan"].status == "optimal"
    assert names["operation"].total_cost == pytest.approx(names["plan"].objective, rel=1e-3)
    # A cycle every 28 hours at 50 a MWh earns under 16,000 a year, and a MWh costs 25,000.
    cheap, usual, dear = names["by_fuel"]["energy_mwh"]
    assert cheap == pytest.approx(0, abs=1e-6) and 0 < usual < dear


@pytest.mark.parametrize("page", ["market-battery", "site", "island"])
def test_a_how_to_holds_a_sound_study(tmp_path, page):
    blocks = re.findall(
        r"```yaml\n(.*?)```", (DOCS / f"{page}.md").read_text(encoding="utf-8"), re.S
    )
    shutil.copy(DOCS.parent / "config" / "systems" / "merchant" / "made-up-prices.csv", tmp_path)
    (tmp_path / "study.yaml").write_text("".join(blocks), encoding="utf-8")
    assert main(["check", str(tmp_path / "study.yaml")]) == 0


def test_the_gallery_has_every_shipped_study():
    page = (DOCS / "gallery.md").read_text(encoding="utf-8")
    assert [name for name in shipped_studies() if f"`{name}`" not in page] == []


def test_the_table_of_thresholds_is_that_of_the_code():
    page = (DOCS / "methods.md").read_text(encoding="utf-8")
    assert "| `small_columns` |" in page
    assert page == with_thresholds(page), "Run python docs/write_thresholds.py"


def test_the_architecture_page_names_modules_that_exist():
    page = (DOCS / "architecture.md").read_text(encoding="utf-8")
    named = set(re.findall(r"\w[\w/]*/\w+\.py", page))
    roots = DOCS.parent, DOCS.parent / "storeplan"
    assert named and {x for x in named if not any((root / x).exists() for root in roots)} == set()


def test_the_readme_links_to_every_page():
    readme = (DOCS.parent / "README.md").read_text(encoding="utf-8")
    pages = {page.name for page in DOCS.glob("*.md")} - {"index.md"}
    assert {name for name in pages if f"(docs/{name}" not in readme} == set()


def test_only_tuned_pypsa_gets_our_options_and_both_get_the_gap():
    plain, tuned = (
        pypsa_arguments(tool, {"presolve": "off"}, mip_rel_gap=0.01)["solver_options"]
        for tool in (PYPSA_DEFAULTS, PYPSA_TUNED)
    )
    assert plain == {"output_flag": False, "mip_rel_gap": 0.01}
    assert tuned.items() >= (plain | {"presolve": "off", "threads": 1}).items()


def test_timings_are_published_with_both_ratios_beside_those_not_measured_again(tmp_path):
    rows = [("rolling", "Dispatch", OURS, 10.0), ("rolling", "Dispatch", PYPSA_DEFAULTS, 64.0)]
    rows += [("rolling", "Dispatch", PYPSA_TUNED, 46.0), ("starter", "starter", OURS, 150.0)]
    table = pd.DataFrame(rows, columns=["benchmark", "task", "tool", "seconds"])
    table = table.assign(memory_gb=1.0, cost=5.0, machine="a laptop")
    (tmp_path / "docs").mkdir()
    for name in ("benchmarks.md", "gallery.md"):
        (tmp_path / "docs" / name).write_bytes((DOCS / name).read_bytes())
    (tmp_path / "config").mkdir()
    (tmp_path / "config" / "timings.csv").write_text("study,time\nstarter,1 s\nisland,9 s\n")
    (tmp_path / "benchmarks").mkdir()
    earlier = table.iloc[[0, 3]].assign(
        benchmark=["series", "starter"], task=["Reading", "starter"]
    )
    earlier.assign(seconds=7.0).to_csv(tmp_path / "benchmarks" / "published.csv", index=False)
    for _ in range(2):
        publish(tmp_path, table, tmp_path)
    page = (tmp_path / "docs" / "benchmarks.md").read_text(encoding="utf-8")
    assert page.count(f"| {PYPSA_DEFAULTS} | 64 s | 6.4 × |") == 1
    assert page.count(f"| {PYPSA_TUNED} | 46 s | 4.6 × |") == 1
    assert page.count(f"| Reading | {OURS} | 7 s |") == page.count("| `starter` |") == 1
    times = (tmp_path / "config" / "timings.csv").read_text()
    assert times == "study,time\nisland,9 s\nstarter,2.5 min\n"
