"""One study in one run of Snakemake: checked, frozen, and set against what earlier runs left."""

from functools import cached_property
from pathlib import Path

from storeplan.errors import StudyWarning
from storeplan.files.results_folder import SUMMARY, ResultsFolder
from storeplan.methods.registry import method_of
from storeplan.results import open_results
from storeplan.series.read.sources import source_files
from storeplan.study.checks.warnings import study_warnings
from storeplan.study.copying import input_files
from storeplan.study.names import folder_name
from storeplan.study.schema.study import Study
from storeplan.workflow.code import code_digest, whole_code_digest
from storeplan.workflow.frozen import Frozen, digest_of
from storeplan.workflow.ownership import owner_label, require_inputs_apart, require_ownership
from storeplan.workflow.periods import variants_of
from storeplan.workflow.stamps import BEGINNING, GALLERY, STAMPS, Stamps

ITEM = "item-"
"""Begins the name of a step that makes one figure or table alone."""
OF_PLANNING = (
    *("storage.csv", "lines.csv", "alternatives.csv"),
    *("study.json", "schedule.nc", "network.nc", "problem.nc"),
)
"""Outputs that the rules declare, and that Snakemake therefore removes before their job."""


def results_of(study: Study) -> list[str]:
    """The tables that have jobs of their own."""
    asked = {"instances.csv": study.sweep and not study.deferral, "comparison.csv": study.paper}
    return [*(name for name in asked if asked[name]), *method_of(study).extra_results]


def every_variant(study: Study) -> list[Study]:
    """The study, and each variant that can have series or a solver of its own."""
    variants = variants_of(study)
    return [study, *map(variants.of, variants.names())]


def item_step(name: str) -> str:
    return ITEM + name.replace("/", "-")


class StudyRun:
    def __init__(self, path: Path, study: Study, top: Path, shared: Frozen | None = None) -> None:
        """A job on a cluster's node has the `shared` copy, and leaves the folders as they are."""
        self.variants, self._name = variants_of(study), folder_name(study.name)
        self._resources = top / "resources" / self._name
        self.results = ResultsFolder(top / "results" / self._name)
        self._is_main, self._epoch = shared is None, ""
        self._stamped: set[str] = set()
        if shared:
            self.frozen = shared
            return
        studies = [study, *map(self.variants.of, self.variants.names())]
        self.frozen = Frozen.of(path, study, studies)
        self._refuse_losses(studies)
        self.frozen.share()

    def _refuse_losses(self, studies: list[Study]) -> None:
        path, study = self.frozen.path, self.frozen.study
        # An address may have a local copy, which the study does not name.
        specs = (spec for each in studies for spec in each.series.values() if spec.url)
        inputs = input_files(path) | {file for spec in specs for file in source_files(spec)}
        own = [
            *self._variant_folders,
            *(self._resources / name for name in ("memo", STAMPS, GALLERY)),
        ]
        require_inputs_apart(sorted(inputs), self.results, own)
        require_ownership(path, self.results)
        declared = [*results_of(study), *(() if study.deferral else OF_PLANNING)]
        self.results.require_free(["summary.json", "report.html", *declared])

    @property
    def _variant_folders(self) -> list[Path]:
        names = (*self.variants.names(), *self.variants.horizons, "checks")
        return [self._resources / name for name in names]

    @cached_property
    def about(self) -> dict[str, str]:
        """What the results record of where they come from."""
        return {
            "study_file": owner_label(self.frozen.path, self.results),
            "fingerprint": self.frozen.fingerprint,
            "code": whole_code_digest(),
        }

    @cached_property
    def look(self) -> dict[str, str]:
        """What a figure records: the study that it shows, and how it was drawn."""
        style = digest_of(self.frozen.study.report.model_dump_json(), code_digest("write_report"))
        return {key: self.about[key] for key in ("study_file", "fingerprint")} | {"look": style}

    @cached_property
    def _stamps(self) -> Stamps:
        return Stamps(self._resources, self.results, self.about, self.look)

    def item_stamp(self, name: str) -> str:
        """The stamp of one figure or table, such as `figures/map.pdf`."""
        if self._is_main and (step := item_step(name)) not in self._stamped:
            self._stamped.add(step)
            self._stamps.date_item(step, name)
        return self.stamp(item_step(name))

    def stamp(self, step: str) -> str:
        """The path of the step's stamp, which is dated when it is first asked for."""
        if self._is_main and step not in self._stamped:
            self._stamped.add(step)
            if step == BEGINNING:
                self._epoch = self._stamps.date_beginning(self._variant_folders)
            else:
                self._stamps.date_step(step)
            if step == "horizons":  # only now is it known to be wanted
                self.results.require_free(["horizons.csv"])
        return f"resources/{self._name}/{STAMPS}/{step}"

    def digest(self, text: str) -> str:
        """Of a part of the study. It follows the content of a file, and not its path or time."""
        self.stamp(BEGINNING)
        return digest_of(self._epoch, self.frozen.by_content(text))[:16]

    @cached_property
    def study_warnings(self) -> list[StudyWarning]:
        return study_warnings(self.frozen.study)

    def known_warnings(self) -> list[StudyWarning]:
        """Before any job: those of the data too, if they are stored."""
        stored = self._stamps.results_are_current and self.results.is_whole(SUMMARY)
        same_code = self.results.record(SUMMARY).get("code") == self.about["code"]
        return (
            open_results(self.results.path).warnings
            if stored and same_code
            else self.study_warnings
        )

    @property
    def is_needed(self) -> bool:
        """Whether a target has asked for it."""
        return bool(self._stamped)

    def begin(self) -> list[str]:
        """Once jobs are about to run, remove results that are out of date. Returns what to say."""
        self.frozen.drop_other_copies()
        remarks = self.results.set_aside_edited()
        if not self._stamps.results_are_current:
            self.results.clear(fingerprint=self.frozen.fingerprint)
        for step in self.results.steps():
            if step.startswith(ITEM) and not self._stamps.has_look(step):
                self.results.clear(step)
        return remarks
