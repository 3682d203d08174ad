"""What a run has found so far, stage by stage, so that another run can go on from there."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np

from distcrew.control import Control
from distcrew.methods.scorer import Candidate, Scorer
from distcrew.methods.translation import linked
from distcrew.rules.registry import Rules, reads_base_clocks
from distcrew.solver.incumbent import Dive
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.decisions import Decisions
from distcrew.solver.model.model import Model
from distcrew.solver.model.node import Node
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.pricing.legality import within_resources
from distcrew.solver.solver import Goal, Solution, Solver

# The decisions that a dive makes, beside fixing columns. Each is a set of pairs of flights.
_DIVES_PAIRS = ("forced_links", "forced_follow_ons", "banned_follow_ons")


@dataclass(frozen=True, eq=False)
class Stage:
    """The state of one stage of a method.

    `facts` are what JSON can hold. They name a link by its two flights, never by its number.
    """

    facts: Mapping[str, Any]
    plans: Sequence[Columns] = ()
    root: Relaxation | None = None

    @property
    def older_format(self) -> int | None:
        """The format version of the earlier release that made it, if one did."""
        return self.facts.get("outdated")

    def from_format(self, version: int) -> Self:
        """Mark it so, unless it is older still and was only passed on."""
        return replace(self, facts={"outdated": version, **self.facts})


@dataclass
class Checkpoint:
    """A run's stages by name.

    `changes` counts the notes, those before a resume too. It tells when there is more to save.
    """

    stages: dict[str, Stage] = field(default_factory=dict)
    changes: int = 0

    def note(self, name: str, stage: Stage) -> None:
        self.stages[name] = stage
        self.changes += 1

    def part(self, prefix: str) -> Self:
        """The stages of one of a sweep's runs, which a worker takes along."""
        own = (name for name in self.stages if name.startswith(prefix))
        stages = {name.removeprefix(prefix): self.stages[name] for name in own}
        return type(self)(stages, self.changes if stages else 0)

    def take_back(self, prefix: str, part: Self) -> None:
        """Take in the stages of a `part` that a worker has returned."""
        for name, stage in part.stages.items():
            self.note(prefix + name, stage)


class Stages:
    """A method's view of the checkpoint. The stages' names are part of its file format."""

    def __init__(
        self, checkpoint: Checkpoint, solver: Solver, scorer: Scorer, control: Control
    ) -> None:
        self._checkpoint, self._solver = checkpoint, solver
        self._scorer, self._control = scorer, control
        self.unfinished: set[str] = set()  # this run's solves that time cut short

    def note(self, name: str, stage: Stage) -> None:
        self._checkpoint.note(name, stage)

    def recall(self, name: str) -> Stage | None:
        """A saved stage. A file has only the columns' legs, so links and pay are worked out."""
        if (stage := self._checkpoint.stages.get(name)) is None:
            return None
        root = stage.root and replace(stage.root, columns=self._linked(stage.root.columns))
        stage = Stage(stage.facts, list(map(self._linked, stage.plans)), root)
        if stage.older_format:
            return _upgraded(stage, self._solver.least_cost, self._scorer.problem.rules)
        return stage

    def note_plans(
        self, name: str, plans: Sequence[Candidate], root: Relaxation | None, **facts: Any
    ) -> None:
        """Note a stage that has found these plans. `plans_in` gives them back."""
        marks = [(plan.method, plan.step, plan.lp_crew_cost, plan.seconds) for plan in plans]
        columns = [plan.columns for plan in plans]
        self.note(name, Stage({"plans": marks, **facts}, columns, root))

    def plans_in(self, stage: Stage) -> list[Candidate]:
        return [
            replace(self._scorer.assess_columns(columns, *mark), seconds=seconds)
            for columns, (*mark, seconds) in zip(stage.plans, stage.facts["plans"], strict=True)
        ]

    def warm_start(self, name: str, plan: Columns, root: Relaxation) -> None:
        """Let the solve of this name start from another's plan and columns."""
        start = Relaxation(root.columns, root.amounts, root.duals)
        self.note(name, Stage({"bound": -math.inf, "has_dived": False}, [plan], start))

    def solve(
        self,
        name: str,
        node: Node,
        goal: Goal,
        start: Relaxation | None = None,
        known: Columns | None = None,
        on_plan: Callable[[Columns], None] | None = None,
    ) -> Solution:
        """`Solver.solve`, from where the stage of this name stopped, unless it reached `goal`."""
        resumed = None
        if stage := self.recall(name):
            assert stage.root is not None
            facts, [plan] = stage.facts, stage.plans
            value, ceiling = node.value(plan), node.model.ceiling
            resumed = Solution(plan, value, value < ceiling, facts["bound"], stage.root)
            # A search that ended with limits unmet goes on, unless none can meet them.
            is_settled = resumed.legal or resumed.bound >= ceiling
            if is_settled and _covers(facts.get("reached"), goal):
                savings = tuple(facts.get("pattern_savings", ()))
                return replace(resumed, stop_reason=facts["stop_reason"], pattern_savings=savings)
            dive = self._recall_dive(name, node.decisions)
            resumed = replace(resumed, has_dived=facts["has_dived"], dive=dive)

        note = partial(self._note_solve, name)
        cuts_before = self._control.budget.time_use.cut_short
        solution = self._solver.solve(node, goal, start, known, on_plan, note, resumed)
        had_a_cut = self._control.budget.time_use.cut_short != cuts_before
        is_within_gap = solution.stop_reason in ("optimal", "gap")
        if self._control.stop_reason or (had_a_cut and not is_within_gap):
            note(solution)
            self.unfinished.add(name)
        else:
            finished = replace(solution, has_dived=True, dive=None)
            note(finished, reached=asdict(goal), stop_reason=solution.stop_reason)
            self.unfinished.discard(name)
        return solution

    def _note_solve(self, name: str, solution: Solution, **more: Any) -> None:
        facts = {"bound": solution.bound, "has_dived": solution.has_dived, **more}
        if solution.pattern_savings:
            facts["pattern_savings"] = solution.pattern_savings
        self.note(name, Stage(facts, [solution.plan], solution.root))
        self._note_dive(name, solution.dive)

    def _note_dive(self, name: str, dive: Dive | None) -> None:
        if dive is None:
            self._checkpoint.stages.pop(f"{name}, dive", None)
            return
        facts: dict[str, Any] = {kind: list(getattr(dive.decisions, kind)) for kind in _DIVES_PAIRS}
        facts |= {"retries": dive.retries, "hurried_seconds": dive.hurried_seconds}
        self.note(f"{name}, dive", Stage(facts, [dive.decisions.fixed], dive.relaxation))

    def _recall_dive(self, name: str, given: Decisions) -> Dive | None:
        if (stage := self.recall(f"{name}, dive")) is None:
            return None
        assert stage.root is not None
        facts, fixed = stage.facts, stage.plans[0]
        pairs: dict[str, Any] = {kind: frozenset(map(tuple, facts[kind])) for kind in _DIVES_PAIRS}
        decisions = replace(given, fixed=fixed, **pairs)
        return Dive(decisions, stage.root, facts["retries"], facts["hurried_seconds"])

    def _linked(self, columns: Columns) -> Columns:
        network = self._solver.least_cost.network
        return linked(network, columns.length, columns.base, columns.flight, columns.deadhead)


def _covers(reached: Mapping[str, Any] | None, goal: Goal) -> bool:
    """Whether a saved solve ended under this same goal."""
    if reached is None:
        return False
    # Earlier releases had other fields, and gave a number where the nodes are left to the solver.
    if "prove_if_large" in reached:
        is_same = (reached["gap"], reached["patience"]) == (goal.gap, goal.patience)
        return is_same and goal.node_limit in (None, reached["node_limit"])
    return goal == Goal(**reached)


def _upgraded(stage: Stage, model: Model, rules: Rules) -> Stage | None:
    """An earlier release's stage with all that still holds of it, or None if nothing does.

    Format 1 had its side rows in another order. Its rules were also read differently wherever a
    clock counts: it knew nothing of acclimatisation or extra pilots, and had another default for
    117.25(g). Format 2 read the regulations differently, so under one of them its pairings may now
    be illegal and its bounds too high.
    """
    network, root, facts = model.network, stage.root, dict(stage.facts)
    is_first_format = facts.pop("outdated") == 1
    if root and is_first_format:
        duals = np.append(root.duals[: network.flight_count], np.zeros(len(model.side_rows)))
        root = replace(root, duals=duals)
    if not (rules.regulation or (is_first_format and reads_base_clocks(rules))):
        return Stage(facts, stage.plans, root)

    if root:
        legal = within_resources(network, root.columns)
        root = replace(
            root, columns=root.columns[legal], amounts=root.amounts[legal], bound=-math.inf
        )
    plans = [plan[within_resources(network, plan)] for plan in stage.plans]
    if "has_dived" in facts:  # a solve, which goes on from the legal pairings and proves afresh
        has_dived = facts["has_dived"] and len(plans[0]) == len(stage.plans[0])
        return Stage({"bound": -math.inf, "has_dived": has_dived}, plans, root)
    is_whole = list(map(len, plans)) == list(map(len, stage.plans))
    return Stage(facts, plans, root) if is_whole and (plans or root) else None
