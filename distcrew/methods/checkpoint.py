"""What a run has found so far, stage by stage, so that another run can go on from there."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

from distcrew.control import Control
from distcrew.methods.translation import linked
from distcrew.solver.incumbent import Underway
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.network import Network
from distcrew.solver.model.node import Node
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.solver import Goal, Solution


@dataclass(frozen=True, eq=False)
class Stage:
    """`facts` are what JSON can hold. They name a link by its two flights, never by its number."""

    facts: Mapping[str, Any]
    plans: Sequence[Columns] = ()
    root: Relaxation | None = None


@dataclass
class Checkpoint:
    stages: dict[str, Stage] = field(default_factory=dict)
    changes: int = 0

    def note(self, name: str, stage: Stage) -> None:
        self.stages[name] = stage
        self.changes += 1

    def recall(self, name: str, network: Network) -> Stage | None:
        """A file has only the columns' legs, so their links and pay are worked out again."""
        if (stage := self.stages.get(name)) is None:
            return None
        root = stage.root and replace(stage.root, columns=_linked(stage.root.columns, network))
        return Stage(stage.facts, [_linked(plan, network) for plan in stage.plans], root)

    def part(self, prefix: str) -> Self:
        """The stages of one of a sweep's runs, which a worker takes along."""
        own = (name for name in self.stages if name.startswith(prefix))
        return type(self)({name.removeprefix(prefix): self.stages[name] for name in own})

    def take_back(self, prefix: str, part: Self) -> None:
        for name, stage in part.stages.items():
            self.note(prefix + name, stage)


def lend(checkpoint: Checkpoint, name: str, plan: Columns, root: Relaxation) -> None:
    """Let the solve of this name start from another's plan and columns."""
    start = Relaxation(root.columns, root.amounts, root.duals)
    checkpoint.note(name, Stage({"bound": -math.inf, "has_dived": False}, [plan], start))


def solve_or_resume(
    checkpoint: Checkpoint,
    name: str,
    node: Node,
    goal: Goal,
    control: Control,
    solve: Callable[[Callable[[Underway], None], Underway | None], Solution],
) -> Solution:
    """A solve that has reached this goal before is not done again, and any other goes on."""
    latest = None
    if stage := checkpoint.recall(name, node.model.network):
        assert stage.root is not None
        facts, [plan] = stage.facts, stage.plans
        latest = Underway(plan, facts["bound"], stage.root, facts["has_dived"])
        if facts.get("reached") == asdict(goal):
            value = node.value(plan)
            legal = value < node.model.ceiling
            return Solution(plan, value, legal, latest.bound, stage.root, facts["stop_reason"])

    def note(state: Underway, **more: Any) -> None:
        nonlocal latest
        latest, known = state, {"bound": state.bound, "has_dived": state.has_dived}
        checkpoint.note(name, Stage(known | more, [state.plan], state.root))

    solution = solve(note, latest)
    state = Underway(solution.plan, solution.bound, solution.root, True)
    if control.stop_reason:
        note(state._replace(has_dived=bool(latest and latest.has_dived)))
    else:
        note(state, reached=asdict(goal), stop_reason=solution.stop_reason)
    return solution


def _linked(columns: Columns, network: Network) -> Columns:
    return linked(network, columns.length, columns.base, columns.flight, columns.deadhead)
