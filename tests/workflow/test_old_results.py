"""Whatever befalls a study, its files and its folder, results are those of a run from nothing."""

import json
import os
import random
import shutil
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
import yaml

import storeplan
from storeplan.files.results_folder import ResultsFolder
from storeplan.study.schema.series import Period
from storeplan.study.schema.study import Study
from storeplan.workflow.frozen import COPIES_VARIABLE, checksums_of, require_unchanged
from storeplan.workflow.jobs import Jobs
from storeplan.workflow.settings import settings_of
from storeplan.workflow.variants import STAGES, sizing_keys, slice_of
from tests.places import REPOSITORY

TOWN = REPOSITORY / "tests" / "release" / "stored-2f369ab"
DEFERRAL = yaml.safe_load("""
load: demand
capacity_mw: 3.5
upgrade: {line_mva: 10, length_km: 20, line_cost_per_mva_km: 2000, fixed_charge_rate: 0.1}
technologies:
- {name: li, power_overnight_cost: 150000, energy_overnight_cost: 200000, fixed_charge_rate: 0.12}
cases: {g: {load_growth: 0.04, years: 3}}
""")


class Planner:
    """Someone who works on a study. Each `edit_` method is one thing that they may do."""

    def __init__(self, copy, seed):
        self.copy, self.random = copy, random.Random(seed)
        shutil.copy(TOWN / "series.csv", copy.work)
        self.study = yaml.safe_load((TOWN / "town.yaml").read_text())
        self.sweep, self.system = self.study.pop("sweep"), self.study["system"]
        self.own_files = {}
        self.save()

    def save(self):
        self.copy.study.write_text(yaml.safe_dump(self.study))

    @property
    def results(self):
        return self.copy.work / "results" / "town"

    @property
    def series(self):
        return self.copy.work / self.study["series"]["demand"]["file"]

    def edit_price(self):
        self.system["storage"][0]["energy_cost"] = self.random.randrange(10_000, 150_000)

    def edit_data_but_not_its_time(self):
        stat, table = self.series.stat(), pd.read_csv(self.series)
        table["demand"] *= self.random.uniform(0.9, 1.1)
        table.to_csv(self.series, index=False)
        os.utime(self.series, ns=(stat.st_atime_ns, stat.st_mtime_ns))

    def edit_file_name(self):
        moved = self.series.rename(self.series.with_name(f"{self.random.random()}.csv"))
        for series in self.study["series"].values():
            series["file"] = moved.name

    def edit_kind(self):
        keep = {key: self.study[key] for key in ("name", "series")}
        planning = {"system": self.system}
        kinds = [planning, planning | {"sweep": self.sweep}, {"deferral": DEFERRAL}]
        kinds.append(planning | {"pathway": {"years": [2030, 2035]}})
        self.study = keep | self.random.choice(kinds)

    def edit_away_a_folder(self):
        name = self.random.choice([".snakemake", ".snakemake/metadata", "resources", "logs"])
        shutil.rmtree(self.copy.work / name, ignore_errors=True)

    def edit_away_a_result(self):
        if names := sorted(ResultsFolder(self.results).files()):
            path = self.results / self.random.choice(names)
            self.random.choice(
                [lambda: path.unlink(missing_ok=True), lambda: path.write_text("")]
            )()

    def edit_in_a_file_of_their_own(self):
        name = self.random.choice(["bids.csv", "figures/board.png", "2030/notes.txt"])
        (self.results / name).parent.mkdir(parents=True, exist_ok=True)
        (self.results / name).write_text(self.own_files.setdefault(name, "bid\n1\n"))

    def edit_place(self):
        self.copy.work = self.copy.work.rename(self.copy.work.with_name(f"{self.random.random()}"))
        self.copy.study = self.copy.work / "study.yaml"

    def edit_by_restoring_a_backup(self):
        """Of what the shell's `*` matches, after a run with another price."""
        self.save()
        backup = shutil.copytree(
            self.copy.work, self.copy.work.with_name(f"{self.random.random()}")
        )
        self.edit_price()
        self.save()
        self.copy.run("results/town/summary.json", "--cores", "1")
        for name in ("results", "resources"):
            shutil.rmtree(self.copy.work / name)
            if (backup / name).exists():
                shutil.copytree(backup / name, self.copy.work / name)


def shown(folder):
    """Each file that is there, and what the tables and the answer say apart from their times."""
    found = {path.relative_to(folder).as_posix(): None for path in folder.rglob("*.*")}
    for name in found.keys() - {"bounds.csv", "tables/run.csv"}:
        if name.endswith(".csv") and "bounds" not in name and (folder / name).stat().st_size > 2:
            table = pd.read_csv(folder / name).drop(columns="seconds", errors="ignore")
            found[name] = table.round(3).to_csv()
        elif name.endswith(("answer.txt", "study.json")):
            found[name] = (folder / name).read_text()
    return found


@pytest.mark.slow_cases
@pytest.mark.parametrize(("seed", "rounds"), [(0, 1), (1, 6), (2, 6)])
def test_after_random_edits_the_results_are_those_of_a_run_from_nothing(copy_of, seed, rounds):
    planner = Planner(copy := copy_of("island"), seed)
    edits = [getattr(planner, name) for name in dir(planner) if name.startswith("edit_")]
    copy.run("--cores", "1")
    for number in range(rounds):
        for edit in (chosen := planner.random.sample(edits, 3)):
            edit()
        planner.save()
        copy.run("--cores", "1")
        copy.run("--cores", "1", "--directory", f"fresh-{number}")
        found = shown(planner.results)
        assert all(found.pop(name, 0) != 0 for name in planner.own_files), chosen
        assert found == shown(copy.work / f"fresh-{number}" / "results" / "town"), chosen
    assert copy.due() == set()


def test_a_job_on_a_node_reads_the_study_as_it_was_submitted(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(COPIES_VARIABLE, "{}")
    for name in ("town.yaml", "series.csv"):
        shutil.copy(TOWN / name, tmp_path)
    config, job = {"studies": ["town.yaml"]}, SimpleNamespace(study="town")
    submitted = Jobs(settings_of(config)).variants(job).study
    Path("town.yaml").write_text("name: [half edited")
    on_node = Jobs(settings_of(config), submitted=True)
    assert on_node.variants(job).study == submitted
    Path("series.csv").write_text("edited")
    with pytest.raises(storeplan.StoreplanError, match="series.csv has changed since this run"):
        require_unchanged(
            checksums_of(on_node.variants(job).study), on_node.run(job).frozen.checksums
        )


def test_a_section_or_a_key_that_no_stage_has_heard_of_reaches_them_all():
    class Warmed(Period):
        warm_up_days: int = 3

    class Later(Study):
        period: Warmed = Warmed()
        markets: int = 1

    study = Later(name="later")
    for seen in (*(json.loads(slice_of(study, stage)) for stage in STAGES), sizing_keys(study)):
        assert (seen["markets"], seen["period"]["warm_up_days"]) == (1, 3)
