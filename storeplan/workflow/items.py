"""Any figure or table of a study as a target, and what it needs.

Which of them a study has is known only to its report, once the results are in. So the rules take
any name, and this module lists only the names that need more or less than the summary.
"""

import os
import re
from collections.abc import Callable, Iterable
from pathlib import PurePosixPath

from storeplan.files.unrecorded import CAPTIONS, REPORT_FILES
from storeplan.workflow.jobs import Jobs, Wildcards
from storeplan.workflow.study_run import results_of

OF_THE_SERIES = re.compile(r"series(-notes)?|cleaning(-stretches)?|filled-.*")
OF_THE_SCENARIOS = re.compile(
    r"scenarios|hourly_distributions"
    r"|scenario_(statistics|correlations|likeness|profiles|residuals|points|fit_.*)"
)
SHOWN_ONLY_BY = {
    "instances.csv": "instances|sweep.*",
    "monte_carlo.csv": "monte_carlo",
    "comparison.csv": "comparison",
    "network.nc": "run",
}
"""Results that have jobs of their own. One that is not listed is taken to bear on every figure."""
ITEM = rf"(?!{CAPTIONS})(figures|tables)/[\w-]+\.\w+"
UNDECLARED = rf"(\d+/)?[\w-]+\.(csv|parquet|nc|json|xlsx|txt|html)|{CAPTIONS}"
"""What may come with a summary or a report, though no rule names it as an output."""


def needed_results(name: str, results: Iterable[str]) -> list[str]:
    """Those of the `results` that this figure or table may show."""
    stem = PurePosixPath(name).stem
    if OF_THE_SERIES.fullmatch(stem) or OF_THE_SCENARIOS.fullmatch(stem):
        return []
    return [each for each in results if re.fullmatch(SHOWN_ONLY_BY.get(each, ".*"), stem)]


class ItemJobs:
    def __init__(self, jobs: Jobs, producers: Callable[[str], int]) -> None:
        """`producers` counts the rules that can make a file, those of an outer workflow too."""
        self._jobs, self._producers = jobs, producers

    def _is_anothers(self, wildcards: Wildcards, name: str) -> bool:
        """Whether the file is another rule's, or the user's own."""
        results = self._jobs.run(wildcards).results
        is_the_users = os.path.lexists(results.path / name) and name not in results.files()
        return is_the_users or self._producers((results.path / name).as_posix()) > 1

    def _results(self, wildcards: Wildcards) -> list[str]:
        study = self._jobs.variants(wildcards).study
        return ["summary.json", *results_of(study), *(() if study.deferral else ["network.nc"])]

    def inputs(self, wildcards: Wildcards) -> dict[str, str | list[str]]:
        run, name = self._jobs.run(wildcards), wildcards.item
        if self._is_anothers(wildcards, name):
            return {"none": _impossible(name)}
        needed = needed_results(name, self._results(wildcards))
        found: dict[str, str | list[str]] = {
            "series": self._jobs.path("series", wildcards),
            "results": [f"results/{wildcards.study}/{each}" for each in needed],
            "stamp": run.item_stamp(name),
        }
        if not (run.variants.study.deferral or OF_THE_SERIES.fullmatch(PurePosixPath(name).stem)):
            found["scenarios"] = self._jobs.path("scenarios", wildcards)
        return found

    def unneeded(self, wildcards: Wildcards, input: object) -> list[str]:
        """The results that the job must not read, since others may be writing them."""
        results = self._results(wildcards)
        return sorted({*results} - {*needed_results(wildcards.item, results)})

    def look(self, wildcards: Wildcards) -> dict[str, str]:
        return self._jobs.run(wildcards).look

    def written_with(self, wildcards: Wildcards) -> str:
        """The declared output of the job that writes this file too."""
        name = wildcards.file
        if self._is_anothers(wildcards, name):
            return _impossible(name)
        if name == "problem.nc":
            raise SystemExit("error: problem.nc holds one period. A pathway or deferral has none.")
        if name in (*REPORT_FILES, CAPTIONS) or name.endswith(".html"):
            return f"results/{wildcards.study}/report.html"
        leader = "network.nc" if name.endswith("network.nc") else "summary.json"
        return f"results/{wildcards.study}/{leader}"


def _impossible(name: str) -> str:
    """An input that nothing makes, by which a rule declines a file."""
    return f"{name}, which is not this rule's to make"
