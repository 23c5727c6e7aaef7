"""The studies for which no ranges can be given, and names that have none."""

from collections.abc import Iterator

from storeplan.finance.exactness import searches_for_value
from storeplan.study.asset_sizes import asset_sizes
from storeplan.study.loading.mistakes import Mistake, some, suggestion
from storeplan.study.schema.methods import Joint
from storeplan.study.schema.near_optimal import NearOptimal
from storeplan.study.schema.study import Study

KEY = "near_optimal"


def near_optimal_mistakes(study: Study) -> Iterator[Mistake]:
    """For a study that is otherwise sound. Pathways and deferrals have their own checks."""
    if study.near_optimal and not (study.pathway or study.deferral):
        yield from _without_an_optimum(study)
        yield from _names(study, study.near_optimal)


def _without_an_optimum(study: Study) -> Iterator[Mistake]:
    invest, units = study.invest, study.system.generators
    stopping = [unit.name for unit in units if unit.committable]
    if not (isinstance(invest, Joint) or getattr(invest, "combine", None) == "improve"):
        text = (
            f"{KEY} needs the cheapest plan for the whole period, which this method does not seek. "
            "Use invest.method: joint, or monthly with combine: improve."
        )
        yield Mistake((KEY,), text, (("invest", "method"),))
    elif stopping and getattr(invest, "route", None) != "direct":
        text = (
            f"{KEY} needs branch and bound for each end where units start and stop, as "
            f"{some(stopping)} do. For a period of a few days, give invest.route: direct. Or "
            "take the ranges from a study without the keys of commitment."
        )
        yield Mistake((KEY,), text, (("invest", "route"),))
    if study.seeks_target:
        text = (
            f"{KEY} cannot hold its plans to adequacy.target, which only a simulation tests. Set "
            "target to null, and state what it needs as least sizes."
        )
        yield Mistake((KEY,), text, (("adequacy", "target"),))
    if searches_for_value(study):
        text = (
            f"{KEY} compares yearly costs, but under these terms the plan is chosen by a search "
            "for its net present value. Give finance.size_for: annual_cost."
        )
        yield Mistake((KEY,), text, (("finance",),))


def _names(study: Study, asked: NearOptimal) -> Iterator[Mistake]:
    growing = [each for each in asset_sizes(study.system) if each.is_open]
    known = {
        "technologies": [each.technology for each in growing if each.technology],
        "candidates": [name for each in growing for name in (each.row, each.name)],
    }
    if not growing:
        text = (
            f"{KEY} has no sizes to range over. Add a candidate or an expansion cost, or remove it."
        )
        yield Mistake((KEY,), text)
        return
    if not any(getattr(asked, key) and names for key, names in known.items()):
        text = f"{KEY} asks for no range. Name some technologies or candidates, or remove it."
        yield Mistake((KEY,), text)
    for key, names in known.items():
        for n, name in enumerate(() if getattr(asked, key) == "all" else getattr(asked, key)):
            if name not in names:
                cure = suggestion(name, dict.fromkeys(names))
                text = f'"{name}" is not among the {key} whose size the plan chooses. {cure}'
                yield Mistake((KEY, key, n), text)
