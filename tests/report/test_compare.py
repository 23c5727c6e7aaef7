"""`storeplan compare`, on hand-written results and on those of an earlier release."""

import json
import shutil
from pathlib import Path

import pytest

from storeplan.cli.commands import main
from tests.report.sample import edit_table, judged, write_results

STORED = Path(__file__).parents[1] / "release" / "stored"


def compared(capsys, tmp_path, a, b):
    code = main(["compare", str(a), str(b), "--output", str(tmp_path / "page.html")])
    said = capsys.readouterr()
    return code, " ".join((said.out + said.err).split())


def edit_json(path, change):
    content = json.loads(path.read_text())
    change(content)
    path.write_text(json.dumps(content))


def test_inputs_plan_and_money(tmp_path, capsys):
    write_results(tmp_path / "a")
    b = write_results(tmp_path / "b", status="time_limit")
    edit_table(b, "storage", energy_mwh=[300.0, 0.0])
    edit_table(b, "alternatives", total_cost=[7.9e6, 10e6])
    b.summary["costs"] |= {"fuel": 7.3e6, "storage": 0.5e6}
    b.summary["inputs"] = {"/elsewhere/meter.csv": "cd" * 32}
    judged(b)

    def change(study):
        study["system"]["storage"][0]["energy_cost"] = 900
        study["system"]["generators"].append(study["system"]["generators"][0] | {"name": "<i>"})
        study["series"]["wind"]["file"] = "/elsewhere/meter.csv"

    edit_json(b.folder / "study.json", change)
    code, text = compared(capsys, tmp_path, tmp_path / "a", b.folder)
    for phrase in (
        "They differ in 3 inputs. The plans differ in 1 size. B costs $100,000 a year less than A.",
        "B is not proven optimal.",
        "system.storage.battery.energy_cost 1,000 900",
        "system.generators.<i> not set given",
        "the content of meter.csv",
        "battery North, energy (MWh) 240 300 +60",
        "Fuel 7,460,000 7,300,000 −160,000",
    ):
        assert phrase in text
    page = (tmp_path / "page.html").read_text()
    assert code == 0 and "&lt;i&gt;" in page and "<i>" not in page and "data:image/png" in page


@pytest.mark.parametrize("name", ["valley", "feeder"])
def test_results_of_an_earlier_release_equal_their_copy(tmp_path, capsys, name):
    copy = shutil.copytree(STORED / name, tmp_path / "results" / name)
    code, text = compared(capsys, tmp_path, STORED / name, copy.parents[1])
    assert code == 0 and "No input differs. The plans are the same." in text


def test_sums_of_another_kind_are_not_subtracted(tmp_path, capsys):
    code, text = compared(capsys, tmp_path, STORED / "valley", STORED / "feeder")
    assert code == 0 and "The kinds of study differ." in text and "B costs" not in text


def test_only_an_earlier_comparison_is_replaced(tmp_path, capsys):
    runs = STORED / "valley", STORED / "valley"
    assert [compared(capsys, tmp_path, *runs)[0] for _ in range(2)] == [0, 0]
    (tmp_path / "page.html").write_text("mine")
    code, text = compared(capsys, tmp_path, *runs)
    assert code == 1 and "--output" in text and (tmp_path / "page.html").read_text() == "mine"
