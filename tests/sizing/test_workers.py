"""A sizing on Dask workers is the sizing on threads, to the last digit."""

import os
import signal
from contextlib import contextmanager

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster

from storeplan.errors import InputError
from storeplan.lp.crew import crews_from
from storeplan.lp.cuts import SecondStage
from storeplan.lp.workers import held
from storeplan.lp.workers.clusters import LOOPBACK, PAGES, local_client
from storeplan.lp.workers.crew import WorkerCrew, Workers
from storeplan.sizing.route import size_case
from storeplan.sizing.workers import WorkerOrder, why_not_on_workers
from storeplan.study.schema.methods import Joint
from storeplan.study.schema.study import Study
from tests.small import HIGHS, make, unit


def windy_island(**system):
    random = np.random.default_rng(3)
    store = {"name": "s", "power_cost": 4e4, "energy_cost": 2e4, "charge_efficiency": 0.8}
    return make(
        random.uniform(4, 6, (4, 48)),
        random.uniform(0, 12, (4, 48)),
        **{"generators": [unit("diesel", 9, 250)], "storage": [store]} | system,
    )


@contextmanager
def points_seen(then=lambda count: None):
    """Each point of Benders with its costs. `then` is called after each."""
    seen, evaluate = [], SecondStage.evaluate

    def noting(second, z):
        point = evaluate(second, z)
        seen.append([*point.z, *point.costs])
        then(len(seen))
        return point

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(SecondStage, "evaluate", noting)
        yield seen


def sized(case):
    sizing = size_case(case, Joint(route="decomposed"), HIGHS, threads=2)
    return sizing.plan.objective, [each.discharge.tolist() for each in sizing.schedules]


def test_only_decomposition_has_work_for_workers():
    def reason(**invest):
        study = Study.model_validate({"name": "x", "invest": {"method": "joint"} | invest})
        return why_not_on_workers(study, [windy_island()])

    assert reason(route="decomposed") is None
    assert "the interior route solves all" in reason(route="interior")
    assert "only joint" in reason(method="monthly")
    with pytest.raises(InputError, match="workers is -1"):
        WorkerOrder(-1)


def test_workers_retrace_the_threads_though_their_solvers_are_lost(monkeypatch):
    with points_seen() as expected:
        answer = sized(windy_island())
    fetched, record = [], WorkerCrew.record
    monkeypatch.setattr(WorkerCrew, "record", lambda *a: fetched.append(a) or record(*a))
    in_this_process = {"processes": False, "protocol": "tcp://", "host": LOOPBACK}
    with (
        LocalCluster(n_workers=2, dashboard_address=PAGES, **in_this_process) as cluster,
        Client(cluster, set_as_default=False) as client,
        crews_from(Workers(client, 2).crew),
        points_seen(lambda count: count in (2, 4) and held._held.clear()) as seen,
    ):
        assert sized(windy_island()) == answer
    assert seen == expected and len(seen) > 5
    assert 0 < len(fetched) < 4 * len(seen) / 2  # most cuts' prices never leave their worker


@pytest.mark.slow_cases(even_the_first=True)
def test_local_workers_keep_to_loopback_and_one_may_be_killed():
    with points_seen() as expected:
        answer = sized(windy_island())
    with local_client(2) as client:
        (workers := Workers(client, 2)).addresses()
        before = client.run(os.getpid)
        with (
            crews_from(workers.crew),
            points_seen(lambda n: n == 3 and os.kill(min(before.values()), signal.SIGKILL)) as seen,
        ):
            assert sized(windy_island()) == answer
        assert seen == expected
        assert len(after := client.run(os.getpid)) == 2 and after != before
        own = psutil.Process()
        sockets = [s for p in (own, *own.children(recursive=True)) for s in p.net_connections()]
        assert {each.laddr.ip for each in sockets} == {LOOPBACK}
        assert all(address.startswith(f"tls://{LOOPBACK}:") for address in after)
