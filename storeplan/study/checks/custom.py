"""What a study's own module can be combined with. Nothing here runs it."""

from collections.abc import Iterator

from storeplan.study.loading.mistakes import Mistake
from storeplan.study.schema.methods import Fixed, Joint
from storeplan.study.schema.study import Study


def custom_mistakes(study: Study) -> Iterator[Mistake]:
    if (custom := study.system.custom) is None:
        return
    if custom.module.suffix != ".py" or not custom.module.is_file():
        text = f'module "{custom.module.name}" is not one Python file. Give one that ends in .py.'
        yield Mistake(("system", "custom", "module"), text)
    dispatch = study.dispatch
    blind = {
        f"invest.method: {study.invest.method}": not isinstance(study.invest, Joint | Fixed),
        "pathway": study.pathway,
        "adequacy": study.adequacy,
        "validation": study.validation,
        "bound": study.bound,
        "dispatch.forecast": dispatch.forecast,
        "a second price": any(link.holds_position for link in study.system.connections),
        "dispatch.follow_plan: false": not dispatch.follow_plan,
        "dispatch.end_target or end_value": dispatch.values_the_end,
    }
    for what in (what for what, used in blind.items() if used):
        text = f"custom cannot go with {what}, which could not keep to its rules. Remove one."
        yield Mistake(("system", "custom"), text)
