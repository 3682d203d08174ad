"""Read a run's folder back: of any command and release, and whether or not the run has ended."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from distcrew.errors import InputError
from distcrew.files.importing.table_times import flight_times
from distcrew.files.plans import read_plan
from distcrew.files.rules import read_rules
from distcrew.files.runs import saved_inputs
from distcrew.files.runs.chosen_schedules import CHOSEN, read_chosen_schedule
from distcrew.files.runs.older_formats import problem_as_meant
from distcrew.files.runs.saved_run import SavedPlan
from distcrew.files.runs.summaries import SavedBacktest, read_summary
from distcrew.files.schedules import with_columns
from distcrew.files.tables.reader import read_table
from distcrew.files.tables.times.columns import read_stamps
from distcrew.files.text import FilePath, read_bytes
from distcrew.matching.airports import respell_bases
from distcrew.problem.plan import Leg, Plan, within_schedule
from distcrew.problem.schedule import Flight, Schedule
from distcrew.results.summary import Summary
from distcrew.results.views import CREW_COLUMNS, RUN_TABLES, PlanView, RunView, flight_table
from distcrew.rules.plan.counts import mixed_columns
from distcrew.rules.problem import Problem
from distcrew.rules.registry import chooses_schedule

if TYPE_CHECKING:
    from distcrew.delays.learning.model import DelayModel
_FLIGHT_COLUMNS = ("origin", "destination", "departure", "arrival", "aircraft")

_log = logging.getLogger(__name__)


def companions(row: int) -> tuple[str, str]:
    """Name the files that go with a frontier's plan: its connections, and its own rules."""
    return f"plans/connections-{row:03}", f"plans/rules-{row:03}.toml"


class RunReader:
    """Reads a run's folder. A frontier can have hundreds of plans, so each is read on demand."""

    def __init__(
        self, path: FilePath, problem: Problem | None = None, plans: Mapping[str, Plan] = {}
    ) -> None:
        """For a run that has just ended, `problem` and `plans` (by file) save reading them."""
        self._written = plans
        self.path = Path(path)
        summary = read_summary(self.path)
        if isinstance(summary, SavedBacktest):
            raise InputError(
                f"{path}: this is a backtest's folder, which has no main plan. "
                "Its backtest.parquet has each week's figures, and names its files"
            )
        self.summary = summary
        self._schedules: dict[str, Schedule | None] = {}
        self.problem = problem or self._chosen(self._read_problem(), CHOSEN)
        self.tables = {name: self._table(name.replace("_", "-")) for name in RUN_TABLES}
        frontier = self.tables["frontier"]
        self.rows: list[dict[str, Any]] = [] if frontier is None else frontier.to_pylist()
        self._plans: dict[int, SavedPlan] = {}

    @property
    def running(self) -> bool:
        return self.summary.stop_reason == "running"

    @cached_property
    def main(self) -> SavedPlan:
        # While the run goes on, its plan may be a few seconds newer than its summary.
        cost = None if self.running else self.summary.crew_cost
        return self._read_plan("pairings.csv", "connections", self.problem, cost)

    def plan(self, row: int) -> SavedPlan:
        if row not in self._plans:
            name = self.rows[row]["plan"]
            problem = self.problem and (self.problem.given or self.problem)
            connections, rules = companions(row)
            if problem and (self.path / rules).exists():
                own_rules = read_rules(self.path / rules)
                problem = problem_as_meant(problem.schedule, own_rules, self.summary)
            if (own := self.rows[row].get("schedule")) is not None:
                problem = self._chosen(problem, own)
            self._plans[row] = self._read_plan(
                name, connections, problem, self.rows[row]["crew_cost"]
            )
        return self._plans[row]

    def row_of(self, figures: Summary | None) -> int | None:
        """The frontier's row for a plan of the summary, if it has one."""
        keys = "crew_cost", "crew_delay_minutes", "objective", "delay_penalty"
        wanted = {key: value for key in keys if (value := getattr(figures, key, None)) is not None}
        for tried in (wanted, {key: wanted[key] for key in keys[:2] if key in wanted}):
            for at, row in enumerate(self.rows):
                if tried and all(abs(row[key] - value) < 0.01 for key, value in tried.items()):
                    return at
        return None

    @cached_property
    def least_cost(self) -> SavedPlan | None:
        """The least-cost plan. None if the folder lacks it, as a sweep with no penalty of 0."""
        row = self.row_of(self.summary.least_cost)
        if self.summary.method == "cost" or (row is not None and row == self.main_row):
            return self.main
        return None if row is None else self.plan(row)

    @cached_property
    def baseline(self) -> SavedPlan | None:
        """The plan that the run was compared with, if there was one and the folder has it."""
        if self.summary.baseline is None or self.problem is None:
            return None
        if (plan := saved_inputs.read_input(self.path, saved_inputs.BASELINE)) is None:
            return None
        given = self.problem.given or self.problem
        known = within_schedule(respell_bases(plan, given.rules), given.schedule)
        return SavedPlan(known, PlanView.of(given, known, None, {}))

    @cached_property
    def main_row(self) -> int | None:
        return self.row_of(self.summary)

    @cached_property
    def model(self) -> "DelayModel | None":
        model: DelayModel | None = saved_inputs.read_input(self.path, saved_inputs.MODEL)
        return model

    def view(self, plan: SavedPlan) -> RunView:
        cheapest = self.least_cost
        return RunView(
            plan=plan._view().plan,
            least_cost=cheapest._view().plan if cheapest and cheapest is not plan else None,
            tables=self.tables,
            regression=self.summary.regression,
            model=self.model,
        )

    def _read_problem(self) -> Problem | None:
        schedule = saved_inputs.read_input(self.path, saved_inputs.SCHEDULE)
        rules = saved_inputs.read_input(self.path, saved_inputs.RULES)
        if not (schedule and rules):
            return None
        copy = saved_inputs.path_of(self.path, saved_inputs.SCHEDULE)
        schedule = with_columns(schedule, copy, mixed_columns(rules))
        return problem_as_meant(schedule, rules, self.summary)

    def _chosen(self, given: Problem | None, name: str) -> Problem | None:
        """The problem with the turns and times in this file, if the run has chosen any."""
        is_planned = self.summary.command != "simulate"
        if not (given and is_planned and chooses_schedule(given.rules)):
            return given
        if name not in self._schedules:
            self._schedules[name] = read_chosen_schedule(
                self.path / name, given.schedule, self.summary.file_hashes.get(name)
            )
        schedule = self._schedules[name]
        return replace(given, schedule=schedule, given=given) if schedule else None

    def _read_plan(
        self, name: str, connections_name: str, problem: Problem | None, cost: float | None
    ) -> SavedPlan:
        plan = self._written[name] if name in self._written else read_plan(self.path / name)
        if problem:
            plan = respell_bases(plan, problem.rules)
        connections = self._table(connections_name)
        legs = {leg for pairing in plan.pairings for leg in pairing.legs}
        if problem and all(leg.flight in problem.schedule for leg in legs):
            view = PlanView.of(problem, plan, connections, self._reasons)
            if cost is None or abs(view.crew_cost - cost) < 0.01:
                return SavedPlan(plan, view)
        left_out = {flight: why for flight, why in self._reasons.items() if Leg(flight) not in legs}
        view = _view_of_file(self.path / name, connections, left_out)
        # The file's costs are rounded to the cent.
        if problem or (cost and abs(view.crew_cost - cost) > 0.01 * (len(plan.pairings) + 1)):
            _log.warning(
                "%s has changed since the run, so the run's figures are not those of this plan. "
                "`distcrew simulate` scores an edited plan.",
                self.path / name,
            )
            return SavedPlan(plan, view, edited=True)
        return SavedPlan(plan, view)

    @cached_property
    def _reasons(self) -> dict[str, str]:
        if not (self.path / "uncovered.csv").exists():
            return {}
        table = read_table(self.path / "uncovered.csv", ("flight", "reason"))
        return dict(zip(table.text("flight"), table.text("reason"), strict=True))

    def _table(self, name: str) -> pa.Table | None:
        if not (path := self.path / f"{name}.parquet").exists():
            return None
        try:
            file = pq.ParquetFile(pa.BufferReader(read_bytes(path)))
            return file.read().replace_schema_metadata(None)
        except (pa.ArrowException, OSError) as error:
            raise InputError(f"{path}: this Parquet file is damaged: {error}") from error


def _view_of_file(
    path: Path, connections: pa.Table | None, uncovered: Mapping[str, str]
) -> PlanView:
    """View a plan from its file alone, for a folder without the run's schedule and rules."""
    table = read_table(path, (*CREW_COLUMNS, *_FLIGHT_COLUMNS))
    stamps = read_stamps(table, ("departure", "arrival"), dot_dates=False)
    table, departures, arrivals = flight_times(table, *stamps)
    rows = zip(
        table.text("flight"),
        *table.codes("origin", "destination"),
        departures,
        arrivals,
        *table.codes("aircraft", required=False),
        strict=True,
    )
    flights = {row[0]: Flight(*row) for row in rows}
    connection = table.text("connection", required=False)
    crews = pd.DataFrame(
        {
            "pairing": table.names("pairing"),
            "base": table.codes("base")[0],
            "duty": table.numbers("duty"),
            "flight": table.text("flight"),
            "deadhead": table.flags("deadhead"),
            "connection": connection.mask(connection == ""),
            "ground_minutes": table.numbers("ground_minutes", default=float("nan")),
            "pairing_credit_minutes": table.numbers("pairing_credit_minutes"),
            "pairing_cost": table.numbers("pairing_cost"),
        }
    )
    return PlanView(
        flights=flight_table(flights.values()),
        crews=crews.astype(CREW_COLUMNS).reset_index(drop=True),
        connections=connections,
        uncovered=uncovered,
    )
