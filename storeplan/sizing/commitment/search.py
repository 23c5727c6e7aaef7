"""The search for a plan where units start and stop.

The bound is the linear relaxation's, which can be weak. The plan is always a real schedule, found
by alternating two steps: commit at fixed sizes (`windows.py`), then size again at that commitment,
which is a linear problem (`linear.py`). It is a heuristic, so the starts matter:

- the best plan without new storage, so that allowing storage never makes a plan dearer;
- for that plan itself, the proposal of a far wider search on clusters of steps (`aggregated.py`);
- the sizes of the relaxation, with its stores enlarged (`sampling.py`), and any that the caller
  brings, such as the months' plans.

On a small problem, moves (`moves.py`) then start further descents. Work is counted in steps and
rounds, not in seconds, so the result repeats unless the time limit is hit.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from storeplan.dispatch.foresight import with_all_stores
from storeplan.lp.solution import Limits
from storeplan.model.case import Case
from storeplan.model.sizes import SIZES, SizeLimits, Sizes
from storeplan.model.solution.schedule import PRICES, Commitment
from storeplan.model.solution.trajectory import Trajectory
from storeplan.sizing.benders.decomposition import DecompositionOptions
from storeplan.sizing.benders.pricing_problem import break_even_shares
from storeplan.sizing.commitment import aggregated
from storeplan.sizing.commitment.checkpoint import Checkpoint
from storeplan.sizing.commitment.linear import LinearSizer, RelaxedOptimum
from storeplan.sizing.commitment.moves import perturbed, roomier, with_store
from storeplan.sizing.commitment.sampling import scaled_stores
from storeplan.sizing.commitment.windows import CommitmentClock, commit, dives
from storeplan.sizing.incumbent import Incumbent, cheapest
from storeplan.sizing.progress import Progress
from storeplan.sizing.subproblems import spans_of, usual_block_hours

log = logging.getLogger(__name__)

RELAXATION_GAP = 1e-3
"""The gap to which a large relaxation is solved. Its bound is seldom nearer to any plan."""
SIZING_GAP = 3e-4
"""The gap to which a large problem is sized at a commitment."""
GAP_SHARE = 0.2
"""Either gap widens to this share of the study's, so that a looser gap is quicker."""
TIME_SHARE = 0.5
"""The share of the time left that a stage may take, so that later stages get their turn."""
LEAST_GAIN = 2e-3
"""A descent on a large problem ends once a round saves less than this share of the cost."""
MOST_ROUNDS = 6
"""The rounds of a descent on a small problem."""
MOST_LONG_ROUNDS = 2
"""The rounds of a descent on a large problem."""
LITTLE_SHIFT = 0.15
"""A long descent ends once no size shifts by this share, since the commitment then still suits."""
MOST_MOVES = 16
MOVE_STEPS = 1500
"""The moves on a small problem may together cover this many steps, so that six weeks are not
slower than a year."""
SEED_SHARES = (0.5, 1.0, 0.25)
STORAGE_MATTERS = 0.5
"""Storage gets a descent of its own, in a problem too large for moves, if in the relaxation it
saves this share of the gap that the plan without it leaves."""


@dataclass(frozen=True)
class SearchOptions:
    """What the caller of a search under commitment knows."""

    starts: Sequence[Sizes] = ()
    """Further sizes to start from."""
    memo: Path | None = None
    """The folder in which the best plan so far is kept."""
    thorough: bool = True
    """False for a period that is only one of many: it gets descents, but no moves."""
    branch_follows: bool = False
    """Branch and bound will take over from the plan, and finds more than moves would."""
    drops_small: bool = False
    """In a long period, keep to the stores' `drop_below_mwh`."""
    allows_interior: bool = True
    """False if the study asks for Benders decomposition."""


class CommitmentSearch:
    """One search, from the relaxation to the best plan."""

    _relaxed: RelaxedOptimum
    """The relaxation's optimum, once `run` has found it."""

    def __init__(
        self,
        case: Case,
        linear: DecompositionOptions,
        size_limits: SizeLimits,
        limits: Limits,
        progress: Progress,
        options: SearchOptions,
    ) -> None:
        drops = options.drops_small and any(store.drop_below_mwh for store in case.stores)
        linear = replace(linear, drops_small=drops and not case.is_small)
        self._case, self._linear, self._size_limits = case, linear, size_limits
        self._limits, self._progress, self._options = limits, progress, options
        self._solver, self._threads = linear.solver, linear.threads
        self._sizer = LinearSizer(case, linear, size_limits, progress, options.allows_interior)
        about = (
            self._solver,
            limits.gap,
            linear.spans,
            options.thorough,
            options.branch_follows and case.is_small,
            options.allows_interior,
            float(progress.ceiling),
            drops,
            case.risk,
            [[each.tolist() for each in vars(start).values()] for start in options.starts],
            [
                (floor.least, [v.tolist() for v in floor.factors.values()])
                for floor in case.size_floors
            ],
        )
        self._checkpoint = Checkpoint(options.memo, case, about)
        self._new = np.array([not store.existing for store in case.stores], dtype=bool)
        self._moves = 0
        if options.thorough and case.is_small and not options.branch_follows:
            self._moves = min(MOVE_STEPS // (case.steps * len(case.names)), MOST_MOVES)
        self._best: Incumbent | None = None
        self._tried: set[bytes] = set()
        self._bound_without_storage = self._to_beat = np.inf
        self._cut_short = False

    def run(self) -> Incumbent | None:
        """The best plan that is found. The bound goes to the progress."""
        self._best, bound, finished = self._checkpoint.load()
        self._progress.record(bound=bound)
        if self._best:
            self._progress.offer(self._best)
        if finished:
            return self._best
        with self._time_share() as limits:
            relaxed = self._sizer.relaxation(self._within(RELAXATION_GAP, limits))
        if relaxed is None:
            return self._best
        self._relaxed = relaxed
        self._note("the relaxation", relaxed.cost)
        self._from_starts()
        self._from_moves()
        if self._cut_short and not self._options.branch_follows:
            self._progress.stop.set()  # so the plan's status names the time limit
        if self._best and self._limits.seconds_left and not self._cut_short:
            self._checkpoint.save(self._best, self._progress.bound, finished=True)
        return self._best

    @contextmanager
    def _time_share(self) -> Iterator[Limits]:
        """The limits of one stage. Notes whether the stage ran into them."""
        yield (limits := self._limits.for_share(TIME_SHARE))
        self._cut_short |= not limits.seconds_left

    def _from_starts(self) -> None:
        case, thorough = self._case, self._options.thorough
        starts = [self._relaxed.sizes, *self._options.starts]
        required = any(s.min_level_mwh and not s.existing for s in case.stores)
        required = required or case.system.demands_sizes or case.system.custom is not None
        quick = aggregated.applies(case.with_stores(~self._new))
        if self._new.any() and (thorough or quick) and not required:
            self._take_plan_without_storage()
            if self._best and not self._needs_descents():
                self._add_storage_to(self._best)
        elif proposal := self._proposal([*starts, *roomier(case, starts[0])], thorough):
            self._adopt(proposal)
        if not self._done() and (self._best is None or self._needs_descents()):
            self._enter("trying larger stores")
            with self._time_share() as limits:
                starts[0] = scaled_stores(
                    case, starts[0], self._relaxed.reference, limits, self._solver, self._threads
                )
            for sizes in starts[: 1 + self._moves]:
                self._descend(sizes)

    def _take_plan_without_storage(self) -> None:
        """Search just as the baseline's own job does, so that either finds the other's result."""
        existing = tuple(row for row in self._case.system.storage if row.existing)
        case = self._case.with_stores(~self._new).with_system(storage=existing)
        progress = Progress(f"{self._progress.label} without storage", self._progress)
        spans = spans_of(case, usual_block_hours(case, self._limits.gap))
        linear, options = replace(self._linear, spans=spans), replace(self._options, starts=())
        size_limits = self._size_limits.of_stores(~self._new)
        with self._time_share() as limits:
            search = CommitmentSearch(case, linear, size_limits, limits, progress, options)
            found = search.run()
        self._cut_short |= search._cut_short
        if found:
            schedules = [with_all_stores(schedule, ~self._new) for schedule in found.schedules]
            prices = {name: np.array([getattr(s, name) for s in schedules]) for name in PRICES}
            sizes = self._with_candidates(found.sizes)
            self._offer(Incumbent.of(self._case, sizes, schedules, prices), "no storage")
            self._bound_without_storage = progress.bound
            # The baseline's dispatch can gain up to a sizing gap, and must not beat the plan.
            self._to_beat = found.cost - SIZING_GAP * abs(found.cost) * (not case.is_small)

    def _add_storage_to(self, plan: Incumbent) -> None:
        """Size all candidates at the plan's commitment, or at a better one from the caller's
        starts."""
        proposal = self._proposal(self._options.starts, thorough=False)
        if proposal and proposal.cost < plan.cost - LEAST_GAIN * abs(plan.cost):
            self._adopt(proposal)
        if self._best is plan and not self._done():
            commitments = [schedule.commitment for schedule in plan.schedules]
            if found := self._resize(commitments, plan.sizes.with_stores_of(self._relaxed.sizes)):
                self._offer(found, "storage at that commitment")

    def _proposal(self, starts: Sequence[Sizes], thorough: bool) -> aggregated.Proposal | None:
        bare = self._case.with_stores(~self._new)
        if not starts or self._done() or not aggregated.applies(bare):
            return None
        starts = [sizes.of_stores(~self._new) for sizes in starts]
        self._enter("searching the aggregated period")
        with self._time_share() as limits:
            return aggregated.propose(bare, starts, limits, self._solver, self._threads, thorough)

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
        """Size for a proposal's commitment on the full horizon, or else mend it by windows."""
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
        case, last, reference = self._case, None, self._relaxed.reference
        if not case.is_small:
            # A dive takes no proposal, so a second round could not build on the first.
            rounds = 1 if dives(case) else min(rounds, MOST_LONG_ROUNDS)
        for _ in range(rounds):
            if self._done():
                return
            self._enter("committing the units")
            with self._time_share() as branching:
                overall = self._limits if self._best else Limits()  # a first plan is worth the wait
                clock = CommitmentClock(branching, overall)
                commitments = commit(
                    case, sizes, reference, clock, self._solver, self._threads, proposals
                )
            # A commitment that has been sized before would lead where it led then.
            if commitments is None or (seen := np.array(commitments).tobytes()) in self._tried:
                return
            self._tried.add(seen)
            if (found := self._resize(commitments, sizes)) is None:
                return
            self._offer(found, "sizing again")
            gain = last.cost - found.cost if last else np.inf
            little = gain < LEAST_GAIN * abs(found.cost) * (not case.is_small) or gain <= 0
            hopeless = last and found.cost - gain > to_beat
            if little or hopeless or self._barely_shifted(sizes, found.sizes):
                return
            last, sizes = found, found.sizes
            # Long periods are committed roughly, so each round builds on the last, and cannot lose.
            proposals = None if case.is_small else [s.commitment for s in found.schedules]
            reference = Trajectory.of(case, sizes, found.schedules, exact=False)

    def _barely_shifted(self, before: Sizes, after: Sizes) -> bool:
        if self._case.is_small:
            return False
        pairs = ((getattr(before, name), getattr(after, name)) for name in SIZES)
        return all(
            np.allclose(new, old, rtol=LITTLE_SHIFT, atol=1e-6)
            for old, new in pairs
            if len(old) and len(new)  # a size that cannot grow may be left empty
        )

    def _resize(self, commitments: Sequence[Commitment], sizes: Sizes) -> Incumbent | None:
        self._enter("sizing again")
        limits = self._within(SIZING_GAP, self._limits)
        return self._sizer.resized(commitments, sizes, limits, self._best)

    def _within(self, usual_gap: float, limits: Limits) -> Limits:
        """The limits for a linear problem: the study's gap if it is small, or else this one."""
        if self._case.is_small:
            return limits
        return replace(limits, gap=max(usual_gap, GAP_SHARE * limits.gap))

    def _needs_descents(self) -> bool:
        """Whether to commit with storage, which is slow. See `STORAGE_MATTERS`."""
        assert self._best is not None
        without = self._bound_without_storage
        matters = without - self._relaxed.cost > STORAGE_MATTERS * (self._best.cost - without)
        return bool(
            self._moves
            or (self._new.any() and (matters or without == np.inf or self._case.is_small))
        )

    def _with_candidates(self, sizes: Sizes) -> Sizes:
        """Sizes of the system without its candidates, as those of the system with none built."""
        return sizes.with_stores_of(Sizes.today(self._case.system))

    def _offer(self, found: Incumbent, stage: str) -> None:
        self._note(stage, found.cost)
        if cheapest(self._best, found) is found and found.cost < self._to_beat:
            self._best = found
            self._progress.offer(found)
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
