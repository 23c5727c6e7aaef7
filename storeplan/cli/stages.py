"""A job of the workflow, as the terminal describes it."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field

from storeplan.files.hints import printable
from storeplan.report.wording import percent
from storeplan.workflow.feed import Update
from storeplan.workflow.variants import IN_PERIOD, MAIN

TITLES = {
    "prepare_series": "Reading the series",
    "make_scenarios": "Making the scenarios",
    "build_network": "Building the network",
    "export_problem": "Exporting the problem",
    "size_part": "Sizing",
    "combine_parts": "Forming the plan",
    "meet_target": "Meeting the target",
    "tighten_bound": "Tightening the bound",
    "find_ranges": "Finding the ranges",
    "dispatch_plan": "Dispatching",
    "probe_plan": "Pricing other sizes and inputs",
    "plan_pathway": "Sizing",
    "dispatch_period": "Dispatching",
    "collect_pathway": "Writing the tables",
    "export_periods": "Exporting the networks",
    "solve_group": "Sweeping",
    "validate_plan": "Validating",
    "assess_adequacy": "Assessing adequacy",
    "sample_saving": "Sampling the saving",
    "collect_saving": "Writing the saving",
    "collect_instances": "Joining the sweep",
    "collect_results": "Writing the tables",
    "export_network": "Exporting the network",
    "compare_horizons": "Comparing the horizons",
    "compare_with_paper": "Comparing with the paper",
    "write_report": "Writing the report",
    "draw_item": "Drawing",
    "find_result": "Finding",
    "await_inputs": "Checking the study",
    "size_deferral": "Sizing the batteries",
    "price_deferral": "Pricing the options",
}
UNREMARKABLE = (MAIN, "whole")
"""Wildcards that tell no two jobs apart."""


@dataclass
class RunningJob:
    title: str
    log: str
    began: float = field(default_factory=time.time)
    latest: Update | None = None
    """What it last said."""
    progress: Update | None = None
    """The last that came with figures."""
    count: Update | None = None
    """The last that began one of many, such as an instance. It outranks the figures within one."""
    done: float | None = None
    due: float | None = None
    """When it is expected to end."""
    first: tuple[float, float] | None = None
    """The time and the share done when it first gave one. Before that, it may have been queuing."""

    def hear(self, update: Update) -> None:
        self.latest = update
        if update.counts and (self.count is None or update.counts == self.count.counts):
            self.count, self.progress = update, None
            self._expect(update)
        elif update.stage:
            self.progress = update
            if self.count is None:
                self._expect(update)

    def _expect(self, update: Update) -> None:
        now, done, left = time.time(), update.done, update.seconds_left
        if done is not None:
            if self.first is None or done < self.first[1]:
                self.first = now, done
            if left is None and done > self.first[1]:
                left = (now - self.first[0]) / (done - self.first[1]) * (1 - done)
        self.done, self.due = done, None if left is None else now + left

    @property
    def seconds(self) -> float:
        return time.time() - self.began

    def status(self) -> str:
        """Such as `instance 3 of 15, Benders, gap 0.4%, about 2 min 10 s left`."""
        words = [each.stage for each in (self.count, self.progress) if each and each.stage]
        if not words:
            return printable(self.latest.message.partition("\n")[0]) if self.latest else ""
        if self.progress and self.progress.gap is not None:
            words.append(f"gap {percent(self.progress.gap, 2)}")
        if self.due is not None and 1 <= (left := self.due - time.time()) < 1e7:
            words.append(f"about {duration(left)} left")
        return printable(", ".join(words))


def title_of(rule: str, wildcards: Mapping[str, str], study: str) -> str:
    """Such as `Sizing (no-storage, 07)`. The study is named only if it is not the one given."""
    details = [
        part
        for key, value in wildcards.items()
        for part in value.split(IN_PERIOD)
        if part not in UNREMARKABLE and (key, value) != ("study", study)
    ]
    title = TITLES.get(rule) or rule.replace("_", " ").capitalize()
    return f"{title} ({', '.join(details)})" if details else title


def duration(seconds: float) -> str:
    if seconds < 9.95:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"
