"""Warnings of the values that alternatives, a sweep or a pathway's `changes` write."""

import re
from collections.abc import Callable, Iterable, Iterator

from storeplan.errors import StudyWarning
from storeplan.study.overrides import override, sweep_instances
from storeplan.study.periods.timeline import Timeline
from storeplan.study.schema.study import Study

MOST_INSTANCES = 40
"""So many instances of a sweep are judged, evenly spread over its axes' values."""


def variant_warnings(
    study: Study, judge: Callable[[Study], Iterable[StudyWarning]]
) -> Iterator[StudyWarning]:
    """What `judge` finds in a variant and not in the study. Each kind is told once per variant."""
    if not (study.alternatives or study.sweep or study.pathway):
        return
    own, told = set(map(_kind, judge(study))), set()
    for key, variant in _variants(study):
        for warning in judge(variant):
            if (kind := _kind(warning)) not in own and (key, kind) not in told:
                told.add((key, kind))
                yield StudyWarning(key, str(warning))


def _kind(warning: StudyWarning) -> str:
    return re.sub(r"\d[\d,.e+-]*", "", str(warning))


def _variants(study: Study) -> Iterator[tuple[str, Study]]:
    for label, changes in study.alternatives.items():
        yield f"alternatives.{label}", override(study, changes)
    instances = list(sweep_instances(study))
    first = instances[0][0].items() if instances else {}.items()
    on_axes = [changes for labels, changes in instances if len(labels.items() - first) <= 1]
    for changes in on_axes[:: 1 + len(on_axes) // MOST_INSTANCES]:
        yield "sweep", override(study, changes)
    if study.pathway and study.pathway.changes:
        for period in Timeline(study).written.values():
            yield "pathway.changes", period
