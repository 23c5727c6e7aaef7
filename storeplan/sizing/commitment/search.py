"""The search for a plan where units start and stop.

The bound is the linear relaxation's, which can be weak. The plan is always a real schedule, found
by alternating two steps: commit at fixed sizes (`windows.py`), then size again at that commitment,
which is a linear problem (`decomposition.py`). It is a heuristic, so the starts matter:

- the best plan without new storage, so that allowing storage never makes a plan dearer;
- for that plan itself, the proposal of a far wider search on an aggregated period
  (`aggregated.py`);
- the sizes of the relaxation, with its stores scaled (`sampling.py`), and any that the caller
  brings, such as the months' plans.

Moves (`moves.py`) then start further descents, as many as the size of the problem affords. Work is
counted in steps and rounds, not in seconds, so the result repeats unless the time limit is hit.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from storeplan.dispatch.foresight import with_all_stores
from storeplan.lp.solution import Limits
from storeplan.model.case import Case
from storeplan.model.shortcuts import thresholds
from storeplan.model.sizes import SIZES, Sizes
from storeplan.model.solution.schedule import PRICES, Commitment
from storeplan.model.solution.trajectory import Trajectory
from storeplan.sizing.benders.continuous import reporter
from storeplan.sizing.benders.decomposition import Decomposition, RelaxedPlan
from storeplan.sizing.benders.pricing_problem import break_even_shares
from storeplan.sizing.benders.repair import repaired
from storeplan.sizing.commitment import aggregated
from storeplan.sizing.commitment.checkpoint import Checkpoint
from storeplan.sizing.commitment.moves import perturbed, roomier, with_store
from storeplan.sizing.commitment.sampling import scaled_stores
from storeplan.sizing.commitment.snapshots import Snapshots
from storeplan.sizing.commitment.windows import commit
from storeplan.sizing.incumbent import Incumbent, cheapest
from storeplan.sizing.progress import Progress
from storeplan.sizing.subproblems import spans_of, usual_block_hours

log = logging.getLogger(__name__)

LEAST_GAIN = 2e-3
"""A descent ends once a round saves less than this share. It is also the relaxation's gap."""
SIZING_GAP = 3e-4
MOST_ROUNDS, MOST_LONG_ROUNDS = 6, 2
LITTLE_SHIFT = 0.15
"""A long descent ends once no size shifts by this share, since the commitment then still suits."""
MOVE_COLUMNS, MOST_MOVES = 100_000, 16
"""Only a small problem gets moves on the full horizon. Together they may commit about this many
columns."""
SEED_SHARES = (0.5, 1.0, 0.25)
STORAGE_MATTERS = 0.5
"""Storage gets a descent of its own, in a problem too large for moves, if in the relaxation it
saves this share of the gap that the plan without it leaves."""


@dataclass(frozen=True)
class SearchOptions:
    starts: Sequence[Sizes] = ()
    memo: Path | None = None
    thorough: bool = True
    """False for a period that is only one of many: it gets descents, but no moves."""
    branch_follows: bool = False
    """Branch and bound will take over from the plan, and finds more than moves would."""
    drops_small: bool = False
    """In a long period, keep to the stores' `drop_below_mwh`."""


class CommitmentSearch:
    _course: Trajectory
    """The relaxation's, once `run` has solved it."""

    def __init__(
        self,
        case: Case,
        relaxation: Decomposition,
        limits: Limits,
        progress: Progress,
        options: SearchOptions,
    ) -> None:
        self._case, self._relaxation, self._limits = case, relaxation, limits
        self._progress, self._options = progress, options
        self._solver, self._threads = relaxation.options.solver, relaxation.options.threads
        about = (
            self._solver,
            limits.gap,
            relaxation.options.spans,
            options.thorough,
            options.branch_follows and case.is_small,
            float(progress.ceiling),
            options.drops_small and any(store.drop_below_mwh for store in case.stores),
            case.risk,
            [[each.tolist() for each in vars(start).values()] for start in options.starts],
            [
                (floor.least, [v.tolist() for v in floor.factors.values()])
                for floor in case.size_floors
            ],
        )
        self._checkpoint = Checkpoint(options.memo, case, about)
        self._new = np.array([not store.existing for store in case.stores], dtype=bool)
        self._moves = min(MOVE_COLUMNS // case.columns, MOST_MOVES) * (
            options.thorough and case.is_small and not options.branch_follows
        )
        self._best: Incumbent | None = None
        self._tried: set[bytes] = set()
        self._relaxed_without_storage = self._to_beat = np.inf

    def run(self) -> Incumbent | None:
        """The bound goes to the progress."""
        self._best, bound, finished = self._checkpoint.load()
        self._progress.record(self._best.cost if self._best else np.inf, bound)
        if finished:
            return self._best
        # The relaxation only gives a start and a bound, so it must leave time for a plan.
        halfway = self._limits.deadline - self._limits.seconds_left / 2
        rough = Limits(max(self._limits.gap, LEAST_GAIN * (not self._case.is_small)), halfway)
        report = reporter(self._relaxation, self._progress)
        if (
            relaxed := self._relaxation.size(self._case.system, rough, report, self._first_sizes())
        ) is None:
            return None
        self._progress.record(bound=relaxed.bound)
        self._note("the relaxation", relaxed.objective)
        self._course = self._course_of(relaxed)
        self._from_starts(relaxed)
        self._from_moves()
        if self._best and self._limits.seconds_left:
            self._checkpoint.save(self._best, self._progress.bound, finished=True)
        return self._best

    def _first_sizes(self) -> Sizes | None:
        """A warm start for a large relaxation: the aggregated period's, with the caller's
        stores."""
        bare = self._case.with_stores(~self._new)
        if self._case.is_small or not aggregated.applies(bare):
            return None
        none = np.zeros((0, len(bare.system.generators)))
        if (found := Snapshots(bare, none).relaxation(self._solver)) is None:
            return None
        sizes, self._relaxed_without_storage = self._with_candidates(found[0]), found[1]
        for start in self._options.starts[:1]:
            self._relaxation.open(start.built)
            sizes = sizes.with_stores_of(start)
        return sizes

    def _from_starts(self, relaxed: RelaxedPlan) -> None:
        starts, thorough = [relaxed.sizes, *self._options.starts], self._options.thorough
        required = any(s.min_level_mwh and not s.existing for s in self._case.stores)
        if self._new.any() and thorough and not required:
            self._take_plan_without_storage()
            if self._best and not self._needs_descents(relaxed):
                self._add_storage_to(self._best)
        elif proposal := self._proposal([*starts, *roomier(self._case, relaxed.sizes)], thorough):
            self._adopt(proposal)
        if self._best is None or self._needs_descents(relaxed):
            self._enter("trying larger stores")
            starts[0] = scaled_stores(
                self._case, relaxed.sizes, self._course, self._solver, self._threads
            )
            for sizes in starts[: 1 + self._moves]:
                self._descend(sizes)

    def _take_plan_without_storage(self) -> None:
        """Searched just as the baseline's own job searches, so that either finds the other's
        result."""
        existing = tuple(row for row in self._case.system.storage if row.existing)
        case = self._case.with_stores(~self._new).with_system(storage=existing)
        progress = Progress(f"{self._progress.label} without storage", self._progress)
        options = replace(
            self._relaxation.options,
            spans=spans_of(case, usual_block_hours(case, self._limits.gap)),
        )
        relaxation = Decomposition(
            case, options, self._relaxation.size_limits.of_stores(~self._new)
        )
        search = CommitmentSearch(
            case, relaxation, self._limits, progress, replace(self._options, starts=())
        )
        if found := search.run():
            schedules = [with_all_stores(schedule, ~self._new) for schedule in found.schedules]
            prices = {name: np.array([getattr(s, name) for s in schedules]) for name in PRICES}
            self._offer(
                Incumbent.of(self._case, self._with_candidates(found.sizes), schedules, prices),
                "no storage",
            )
            self._relaxed_without_storage = progress.bound
            # The baseline's dispatch can gain up to a sizing gap, and must not beat the plan.
            self._to_beat = found.cost - SIZING_GAP * abs(found.cost) * (not case.is_small)

    def _add_storage_to(self, plan: Incumbent) -> None:
        """Size with every candidate at its commitment, or at a better one from the caller's
        starts."""
        proposal = self._proposal(self._options.starts, thorough=False)
        if proposal and proposal.cost < plan.cost - LEAST_GAIN * abs(plan.cost):
            self._adopt(proposal)
        if self._best is plan and (
            found := self._resize([s.commitment for s in plan.schedules], plan.sizes)
        ):
            self._offer(found, "storage at that commitment")

    def _proposal(self, starts: Sequence[Sizes], thorough: bool) -> aggregated.Proposal | None:
        bare = self._case.with_stores(~self._new)
        if not starts or not aggregated.applies(bare):
            return None
        starts = [sizes.of_stores(~self._new) for sizes in starts]
        self._enter("searching the aggregated period")
        return aggregated.propose(bare, starts, self._limits, self._solver, self._threads, thorough)

    def _from_moves(self) -> None:
        rng = np.random.default_rng(0)
        seeds = self._seeds() if self._moves else []
        for _ in range(self._moves):
            if self._best is None or self._done():
                return
            if sizes := seeds.pop(0) if seeds else perturbed(self._case, self._best.sizes, rng):
                self._descend(sizes, to_beat=self._best.cost)

    def _seeds(self) -> list[Sizes]:
        """The best plan with the most promising of its unbuilt stores added."""
        best = self._best
        if best is None or not best.prices or not (unbuilt := self._new & ~best.sizes.built).any():
            return []
        shares = np.nan_to_num(break_even_shares(self._case, best.prices, self._solver))
        order = [int(i) for i in np.argsort(-shares, kind="stable") if unbuilt[i]]
        seeds = [
            with_store(self._case, best.sizes, i, share) for share in SEED_SHARES for i in order[:2]
        ]
        return seeds[: (self._moves + 1) // 2]

    def _adopt(self, proposal: aggregated.Proposal) -> None:
        """Size for its commitment on the full horizon; if that cannot be run, mend it by
        windows."""
        sizes = self._with_candidates(proposal.sizes)
        if not self._case.is_small and (found := self._resize(proposal.commitments, sizes)):
            self._offer(found, "the proposal on the full horizon")
        else:
            self._descend(sizes, proposal.commitments, rounds=1)

    def _descend(
        self,
        sizes: Sizes,
        proposals: Sequence[Commitment] | None = None,
        rounds: int = MOST_ROUNDS,
        to_beat: float = np.inf,
    ) -> None:
        """Alternate until a round gains little, or leaves the plan well above `to_beat`."""
        last, course = None, self._course
        for _ in range(rounds if self._case.is_small else min(rounds, MOST_LONG_ROUNDS)):
            if self._done():
                return
            limits = self._limits if self._best else Limits()  # a first plan is worth waiting for
            self._enter("committing the units")
            commitments = commit(
                self._case, sizes, course, limits, self._solver, self._threads, proposals
            )
            # A commitment that has been sized before would lead where it led then.
            if commitments is None or (seen := np.array(commitments).tobytes()) in self._tried:
                return
            self._tried.add(seen)
            if (found := self._resize(commitments, sizes)) is None:
                return
            self._offer(found, "sizing again")
            gain = last.cost - found.cost if last else np.inf
            little = gain < LEAST_GAIN * abs(found.cost) * (not self._case.is_small) or gain <= 0
            hopeless = last and found.cost - gain > to_beat
            if little or hopeless or self._barely_shifted(sizes, found.sizes):
                return
            last, sizes = found, found.sizes
            # Long periods are committed roughly, so each round builds on the last, and cannot lose.
            proposals = None if self._case.is_small else [s.commitment for s in found.schedules]
            course = Trajectory.of(self._case, sizes, found.schedules, exact=False)

    def _barely_shifted(self, before: Sizes, after: Sizes) -> bool:
        pairs = ((getattr(before, name), getattr(after, name)) for name in SIZES)
        return self._case.steps * len(
            self._case.names
        ) > thresholds.IN_FORCE.long_descent_steps and all(
            np.allclose(new, old, rtol=LITTLE_SHIFT, atol=1e-6)
            for old, new in pairs
            if len(old) and len(new)  # a size that cannot grow may be left empty
        )

    def _resize(self, commitments: Sequence[Commitment], sizes: Sizes) -> Incumbent | None:
        case, relaxation = self._case, self._relaxation
        limits = replace(self._limits, gap=self._limits.gap if case.is_small else SIZING_GAP)
        drops = self._options.drops_small and not case.is_small
        options = replace(relaxation.options, drops_small=drops)
        held = Decomposition(case, options, relaxation.size_limits, sizes.built, commitments)
        self._enter("sizing again")
        sized = held.size(case.system, limits, start=sizes)
        return repaired(case, held, sized, limits, self._progress)

    def _course_of(self, relaxed: RelaxedPlan) -> Trajectory:
        schedules = self._relaxation.schedules(relaxed.point)
        if relaxed.prices:
            schedules = [
                replace(s, worth=w) for s, w in zip(schedules, relaxed.prices["worth"], strict=True)
            ]
        return Trajectory.of(self._case, relaxed.sizes, schedules, exact=False)

    def _needs_descents(self, relaxed: RelaxedPlan) -> bool:
        """Whether to commit with storage, which is slow. See `STORAGE_MATTERS`."""
        assert self._best is not None
        without = self._relaxed_without_storage
        matters = without - relaxed.objective > STORAGE_MATTERS * (self._best.cost - without)
        return bool(
            self._moves
            or (self._new.any() and (matters or without == np.inf or self._case.is_small))
        )

    def _with_candidates(self, sizes: Sizes) -> Sizes:
        """Sizes of the system without its candidates, as those of the system with none built."""
        today = Sizes.today(self._case.system)
        return sizes.with_stores_of(today)

    def _offer(self, found: Incumbent, stage: str) -> None:
        self._note(stage, found.cost)
        if cheapest(self._best, found) is found and found.cost < self._to_beat:
            self._best = found
            self._progress.record(found.cost)
            self._checkpoint.save(found, self._progress.bound)
        self._progress.show(stage)

    def _done(self) -> bool:
        if self._best is None:
            return False
        return (
            self._progress.settles(self._limits, self._best.cost) or not self._limits.seconds_left
        )

    def _enter(self, stage: str) -> None:
        if not self._case.is_small:
            self._progress.enter(stage)

    def _note(self, stage: str, cost: float) -> None:
        log.debug("%s, %.0f s, %s: %.7g", self._progress.label, self._progress.seconds, stage, cost)
