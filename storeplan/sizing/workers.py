"""Whether a sizing's scenarios go to Dask workers, and starting those.

The route never depends on the workers, so neither does the answer. Only decomposition has
subproblems to give away: the other routes solve all scenarios as one problem, in one process.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

from storeplan.errors import InputError
from storeplan.lp.crew import crews_from
from storeplan.lp.workers import require_dask
from storeplan.model.case import Case
from storeplan.sizing.choice import Way, choose_route
from storeplan.study.schema.methods import Joint
from storeplan.study.schema.study import Study

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class WorkerOrder:
    count: int = 0
    """With 0, the scenarios stay on this process's threads."""
    place: Literal["local", "slurm"] = "local"
    memory_mb: int = 4000
    """Of each Slurm job."""
    minutes: int = 24 * 60
    """Likewise."""
    warns: bool = True
    """Whether to say so if the sizing has no use for them."""

    def __post_init__(self) -> None:
        if not isinstance(self.count, int) or self.count < 0:
            raise InputError(f"workers is {self.count!r}. Give their number, or 0 for none.")
        if self.place not in ("local", "slurm"):
            raise InputError(f'workers_on is {self.place!r}. Give "local" or "slurm".')
        require_dask(self.count)


def why_not_on_workers(study: Study, cases: Sequence[Case]) -> str | None:
    """`cases` holds the one period, or those of a pathway."""
    if not isinstance(study.invest, Joint):
        return f"invest.method is {study.invest.method}, and only joint uses them"
    route = choose_route(cases, study.invest, study.solver)
    if route.way is not Way.DECOMPOSED:
        return (
            f"the {route.way} route solves all scenarios as one problem. To share them out, write "
            "`route: decomposed` under invest"
        )
    if sum(len(case.names) * len(route.spans(case)) for case in cases) < 2:
        return "there is only one scenario, in one block of time"
    return None


@contextmanager
def scenarios_on(order: WorkerOrder, study: Study, cases: Sequence[Case]) -> Iterator[None]:
    """Within the block, decomposition uses the workers. Their wait is outside its time limit."""
    reason = why_not_on_workers(study, cases) if order.count else None
    if reason and order.warns:
        log.warning("warning: no workers were started, since %s.", reason)
    if reason or not order.count:
        yield
        return
    from storeplan.lp.workers.clusters import local_client, slurm_client
    from storeplan.lp.workers.crew import Workers

    log.info("Waiting for %d workers.", order.count)
    with (
        local_client(order.count)
        if order.place == "local"
        else slurm_client(order.count, order.memory_mb, order.minutes)
    ) as client:
        workers = Workers(client, order.count)
        log.info("The scenarios are on %d workers.", len(workers.addresses()))
        with crews_from(workers.crew):
            yield
