"""All that can be shown of a run."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from distcrew.control import Progress
from distcrew.errors import InputError
from distcrew.problem.plan import Plan
from distcrew.results.plan_view import PlanView
from distcrew.rules.problem import Problem

if TYPE_CHECKING:
    import pandas as pd

    from distcrew.delays.learning.model import DelayModel

RUN_TABLES = ("frontier", "trade_off", "improving", "pareto", "progress", "reserves", "duty_risks")


@dataclass(frozen=True, kw_only=True, eq=False)
class RunView:
    plan: PlanView
    least_cost: PlanView | None = None  # to compare with, if it is another plan
    tables: Mapping[str, pa.Table | None] = field(default_factory=dict)  # among the `RUN_TABLES`
    regression: Mapping[str, Any] | None = None
    model: "DelayModel | None" = None

    def table(self, name: str) -> "pd.DataFrame | None":
        table = self.tables.get(name)
        return None if table is None or not len(table) else table.to_pandas()


def view_of_plan(
    problem: Problem | None, plan: Plan | None, connections: pa.Table, reasons: Mapping[str, str]
) -> RunView:
    from distcrew.results.plan_viewer import PlanViewer  # which brings in pandas

    if problem is None or plan is None:
        raise InputError("this result was made by hand, so it has no schedule or rules to show")
    return RunView(plan=PlanViewer(problem).view(plan, connections, reasons))


def progress_table(history: Iterable[Progress]) -> pa.Table:
    words = {"phase", "subject"}
    schema = pa.schema(
        (each.name, pa.string() if each.name in words else pa.float64())
        for each in fields(Progress)
    )
    return pa.Table.from_pylist(list(map(vars, history)), schema)
