"""What the rules ask of a study: their input files and their parameters."""

import json
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal

from storeplan.economics.references import has_project
from storeplan.errors import InputError, StoreplanError
from storeplan.experiments.checks import RECORD, check_names
from storeplan.methods.registry import method_of
from storeplan.series.load import load_study
from storeplan.study.names import folder_name
from storeplan.study.schema.study import Study
from storeplan.workflow.catalogue import has_section, shipped_studies, shipped_study
from storeplan.workflow.frozen import Frozen
from storeplan.workflow.ownership import name_of
from storeplan.workflow.settings import WorkflowSettings
from storeplan.workflow.study_run import StudyRun, results_of
from storeplan.workflow.variants import BASELINE, IN_PERIOD, MAIN, Variants, may_fail

Wildcards = Any
Files = Callable[[Wildcards], list[str]]
FILES = {
    "scenarios": "scenarios.nc",
    "network": "network.nc",
    "options": "options.parquet",
    "plan": "plan.json",
    "pathway": "pathway.json",
}
"""Any other stage writes a folder of its own name."""


class Jobs:
    """The chosen studies are loaded and checked at once; a shipped one when a target names it.

    Snakemake does not compare a parameter whose function takes `input`. Studies travel so, since
    they hold paths, and each rule has a `digest` of what they mean to it, which is compared.
    """

    def __init__(
        self,
        settings: WorkflowSettings,
        submitted: bool = False,
        top: str = "",
        warn: Callable[[str], object] = print,
        wait: Callable[[str], object] = str,
    ) -> None:
        """A job that was `submitted` to a cluster loads nothing. `top` is a module's prefix.

        Where other rules make some inputs, a study is loaded only once `wait` returns for its name.
        """
        self._submitted, self._top, self._warn, self._wait = submitted, Path(top), warn, wait
        self._known: dict[str, StudyRun] = {}
        self._files, self._begun = shipped_studies(), False
        self._chosen: list[str] = []
        for path in settings.study_files():
            if settings.built and (naming := name_of(path)):
                self._choose(path, naming[0])
            else:
                study = self._read(path)
                self._open(self._choose(path, study.name), study)
        self.reports = [f"results/{name}/report.html" for name in self._chosen]

    def _choose(self, path: Path, title: str) -> str:
        if (name := folder_name(title)) in self._chosen:
            raise InputError(f'{path}: another study is also named "{title}". Rename one.')
        if name.casefold() == "paper":
            raise InputError(f"{path}: results/paper is the papers' index. Choose another `name`.")
        self._chosen.append(name)
        self._files[name] = path
        return name

    def _read(self, path: Path, load: Callable[[Path], Study] = load_study) -> Study:
        return Frozen.shared(path).study if self._submitted else load(path)

    def _open(self, name: str, study: Study) -> None:
        path = self._files[name]
        shared = Frozen.shared(path) if self._submitted else None
        run = self._known[name] = StudyRun(path, study, self._top, shared)
        if name in self._chosen and not self._submitted:
            for warning in run.known_warnings():
                self._warn(str(warning))
        if self._begun:
            for remark in run.begin():
                self._warn(remark)

    def begin(self) -> None:
        """Call this once jobs are about to run."""
        self._begun = True
        for run in (each for each in self._known.values() if each.is_needed):
            for remark in run.begin():
                self._warn(remark)

    def run(self, wildcards: Wildcards) -> StudyRun:
        if (name := wildcards.study) in self._known:
            return self._known[name]
        if name not in self._chosen:
            self._open(name, self._read(shipped_study(name)))
        else:
            if not self._submitted:
                self._wait(name)
            try:
                self._open(name, self._read(self._files[name], load_awaited))
            except StoreplanError as error:  # Snakemake would bury it in a traceback
                raise SystemExit(f"error: {error}") from None
        return self._known[name]

    def variants(self, wildcards: Wildcards) -> Variants:
        return self.run(wildcards).variants

    def names(self, section: str, present: bool = True) -> list[str]:
        """The folders of the studies that have this top-level section, or of the others."""

        def has(name: str) -> bool:
            if name in self._known:  # an imported network may have brought the section
                return getattr(self._known[name].variants.study, section) is not None
            return has_section(self._files[name], section)

        return [name for name in self._files if has(name) == present]

    def study_file(self, wildcards: Wildcards, input: object) -> str:
        """By which a job finds the whole study, `Frozen`. Unlike that, it holds no password."""
        return str(self._files[wildcards.study])

    def study(self, wildcards: Wildcards) -> Study:
        """As its variant has it."""
        return self.variants(wildcards).of(wildcards.get("variant", MAIN))

    def path(self, stage: str, wildcards: Wildcards, variant: str | None = None) -> str:
        owner = self.variants(wildcards).owner(variant or wildcards.get("variant", MAIN), stage)
        targeted = stage == "plan" and self.variants(wildcards).of(owner).seeks_target
        targeted = targeted and IN_PERIOD not in owner  # a pathway meets its targets as a whole
        name = "target-plan.json" if targeted else FILES.get(stage, stage)
        return f"resources/{wildcards.study}/{owner}/{name}"

    def file(self, stage: str) -> Callable[[Wildcards], str]:
        return lambda wildcards: self.path(stage, wildcards)

    def _slice(self, stage: str, wildcards: Wildcards) -> str:
        return self.variants(wildcards).slice(wildcards.get("variant", MAIN), stage)

    def stage(self, stage: str) -> dict[str, Callable[..., Any]]:
        """For a stage's jobs: its slice of the study, a digest of that, and if they may fail."""
        return {
            "study": lambda wildcards, input: self._slice(stage, wildcards),
            "digest": lambda wildcards: self.run(wildcards).digest(self._slice(stage, wildcards)),
            "may_fail": lambda wildcards: may_fail(wildcards.get("variant", MAIN)),
        }

    @property
    def summary(self) -> dict[str, Callable[..., Any]]:
        """The parameters of a job that writes a study's summary."""
        return {
            "study_file": self.study_file,
            "fingerprint": lambda wildcards: self.run(wildcards).frozen.fingerprint,
            "about": lambda wildcards, input: self.run(wildcards).about,
            "warnings": lambda wildcards, input: [*map(asdict, self.run(wildcards).study_warnings)],
        }

    def variant_study(self, wildcards: Wildcards, input: object) -> str:
        return self.study(wildcards).model_dump_json()

    def each_instance(self, stage: str) -> Files:
        """In the order of the sweep."""

        def paths(wildcards: Wildcards) -> list[str]:
            groups = self.variants(wildcards).groups.items()
            variants = {each.number: name for name, group in groups for each in group}
            return [self.path(stage, wildcards, variants[n]) for n in sorted(variants)]

        return paths

    def section(self, key: str) -> Callable[[Wildcards], str]:
        return lambda wildcards: self.variants(wildcards).study.model_dump_json(include={key})

    def stamp(self, step: str) -> Callable[[Wildcards], str]:
        """An input that is new whenever this step must be redone; see `stamps.py`."""
        return lambda wildcards: self.run(wildcards).stamp(step)

    def parts(self, wildcards: Wildcards) -> list[str]:
        folder = self.path("parts", wildcards)
        return [f"{folder}/{name}" for name in method_of(self.study(wildcards)).part_names()]

    def kept_parts(self, wildcards: Wildcards) -> list[str]:
        """Months that are kept apart bring their own operation."""
        return self.parts(wildcards) if method_of(self.study(wildcards)).brings_operation else []

    def forecast_side(self, wildcards: Wildcards) -> str:
        return str(self.variants(wildcards).forecast_side(wildcards.variant) or "")

    def each(self, stage: str, which: Literal["compared", "priced", "horizons"]) -> Files:
        """The stage's file for each of these variants."""
        return lambda wildcards: [
            self.path(stage, wildcards, v) for v in getattr(self.variants(wildcards), which)
        ]

    def reported_plans(self, wildcards: Wildcards) -> list[str]:
        """The study's own comes with its tighter bound, if one is asked for."""
        own, *others = self.each("plan", "priced")(wildcards)
        tightened = f"resources/{wildcards.study}/{MAIN}/bounded-plan.json"
        return [tightened if self.variants(wildcards).study.bound else own, *others]

    def compared(self, wildcards: Wildcards, input: object) -> dict[str, str]:
        """Each priced plan's label, and its study."""
        variants = self.variants(wildcards)
        return {label: variants.of(v).model_dump_json() for v, label in variants.priced.items()}

    def probes(self, wildcards: Wildcards) -> list[str]:
        asked = has_project(self.variants(wildcards).plans)
        return [f"resources/{wildcards.study}/{MAIN}/probes.json"] if asked else []

    def ranges(self, wildcards: Wildcards) -> list[str]:
        asked = self.variants(wildcards).study.near_optimal
        return [f"resources/{wildcards.study}/{MAIN}/ranges.csv"] if asked else []

    def sensitivity(self, wildcards: Wildcards) -> float | None:
        return self.variants(wildcards).study.finance.sensitivity

    def groups(self, wildcards: Wildcards) -> list[str]:
        if not (groups := self.variants(wildcards).groups):
            raise SystemExit(f'error: The study "{wildcards.study}" has no sweep.')
        return [f"resources/{wildcards.study}/{group}/instances.csv" for group in groups]

    def twin_groups(self, wildcards: Wildcards) -> list[str]:
        """The rows of the groups from which this one may take over plans."""
        groups = self.variants(wildcards).groups
        twins = {each.twin for each in groups[wildcards.variant]}
        return [
            path
            for path, group in zip(self.groups(wildcards), groups.values(), strict=True)
            if any(each.number in twins for each in group)
        ]

    def instances(self, wildcards: Wildcards, input: object) -> str:
        return json.dumps(
            [asdict(each) for each in self.variants(wildcards).groups[wildcards.variant]]
        )

    def group_digest(self, wildcards: Wildcards) -> str:
        """Labels are written when the groups are joined, so another label solves nothing."""
        group = self.variants(wildcards).groups[wildcards.variant]
        instances = [asdict(each) | {"labels": list(each.labels)} for each in group]
        text = json.dumps(instances) + self._slice("operation", wildcards)
        return self.run(wildcards).digest(text)

    def baseline_plan(self, wildcards: Wildcards) -> list[str]:
        """A check on measured weather sets the plan against the baseline."""
        measured = wildcards.check == RECORD or wildcards.check.startswith("year-")
        asked = measured and BASELINE in self.variants(wildcards).compared
        return [self.path("plan", wildcards, BASELINE)] if asked else []

    def baseline(self, wildcards: Wildcards, input: object = None) -> str:
        asked = self.baseline_plan(wildcards)
        return self.variants(wildcards).slice(BASELINE, "operation") if asked else ""

    def check_digest(self, wildcards: Wildcards) -> str:
        text = self._slice("operation", wildcards) + self.baseline(wildcards)
        return self.run(wildcards).digest(text)

    def checks(self, wildcards: Wildcards) -> list[str]:
        return [
            f"resources/{wildcards.study}/checks/{name}.csv"
            for name in check_names(self.study(wildcards))
        ]

    def assessments(self, wildcards: Wildcards) -> list[str]:
        asked = self.variants(wildcards).study.adequacy
        return self.each("adequacy", "compared")(wildcards) if asked else []

    def target_outcome(self, wildcards: Wildcards) -> list[str]:
        beside_plan = Path(self.path("plan", wildcards)).with_name("target.json")
        return [beside_plan.as_posix()] if self.study(wildcards).seeks_target else []

    def extra_tables(self, wildcards: Wildcards) -> list[str]:
        """The results that only some studies have, apart from the comparison."""
        names = results_of(self.variants(wildcards).study)
        return [f"results/{wildcards.study}/{name}" for name in names if name != "comparison.csv"]

    def report_inputs(self, wildcards: Wildcards) -> dict[str, str | list[str]]:
        """What only the reports of some studies read."""
        study = self.variants(wildcards).study
        folder = f"results/{wildcards.study}"
        tables = [f"{folder}/{name}" for name in results_of(study)]
        if study.deferral:
            return {"tables": tables}
        names = ["network.nc"] if study.pathway else ["network.nc", "problem.nc"]
        networks, scenarios = [f"{folder}/{n}" for n in names], self.path("scenarios", wildcards)
        return {"tables": tables, "networks": networks, "scenarios": scenarios}


def load_awaited(path: Path) -> Study:
    """A study whose rules were chosen before its network could be read."""
    study = load_study(path)
    if study.pathway and not has_section(path, "pathway"):
        raise InputError(
            f"{path}: its network has investment periods, which the rules must know before the "
            "network is built. Add `pathway: {}` to the study."
        )
    return study
