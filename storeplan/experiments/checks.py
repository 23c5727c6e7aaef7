"""The independent jobs of a study's validation."""

from storeplan.study.schema.study import Study

FRESH, RECORD, MEAN = "fresh", "record", "mean"


def check_names(study: Study) -> list[str]:
    if (settings := study.validation) is None:
        return []
    drawn = study.scenarios.method not in ("observed", "years")
    names = [RECORD, *(f"year-{year}" for year in settings.years)]
    if drawn and settings.scenarios:
        names += [FRESH, MEAN]
    return names + [f"replica-{r + 1}" for r in range(settings.replications if drawn else 0)]
