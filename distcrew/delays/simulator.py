"""Push plans back through scenarios, in blocks that live on the pool's workers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pyarrow as pa

from distcrew.arrays import Bools, Floats
from distcrew.delays.figures import DelayFigures, summarise
from distcrew.delays.link_delay import CandidateLinks, delay_added, delay_owed
from distcrew.delays.pushback import Waits, list_waits, push_back, push_on, try_push_back
from distcrew.delays.scenarios import Scenarios, delays_in_schedule_order
from distcrew.delays.switch_delay import Outcome, SwitchDelay, switch_delays
from distcrew.problem.plan import Plan
from distcrew.rules.problem import Connection, FlightPair, Problem
from distcrew.workers.pool import Pool, Shared

# The split depends on the scenarios alone, so sums round the same with any number of workers.
_SCENARIOS_PER_BLOCK, _MOST_BLOCKS = 25, 32
ON_TIME_MINUTES = 15
Answer = TypeVar("Answer")


class Simulated(NamedTuple):
    """A plan's delay, and a table with a row for each of its crew links."""

    delay: DelayFigures
    connections: pa.Table


@dataclass
class _Block:
    """Some of the scenarios, which one worker holds and simulates."""

    turns: Waits
    own_delay: Floats
    probability: Floats
    weight: Floats
    counted: Floats  # 1 for flights that count towards on-time performance

    @cached_property
    def alone(self) -> Outcome:
        late = push_back(self.turns, self.own_delay)
        return Outcome(self.own_delay, late, self.probability, self.weight)

    def simulate(self, waits: Waits, blame: SwitchDelay | None) -> tuple[pa.Table, pa.Table]:
        """A row for each scenario, and one for each crew link."""
        late, runaway = try_push_back(waits, self.own_delay)
        if runaway.any():
            # There is no steady state. Two periods hold all that `delay_owed` can charge for.
            late = np.where(runaway, push_on(waits, self.own_delay, self.alone.late, 2), late)
        added, on_time = late - self.alone.late, late + self.own_delay < ON_TIME_MINUTES
        by_scenario = {
            "crew_delay": added.sum(axis=0),
            "weighted": (added * self.weight[:, None]).sum(axis=0),
            "on_time": (on_time * self.counted[:, None]).sum(axis=0) / max(self.counted.sum(), 1),
            "runaway": runaway,
        }
        minutes = np.zeros((2, np.count_nonzero(waits.link >= 0)))
        if blame:
            minutes += self._blame(blame, waits, late, ~runaway)
        if blame and runaway.any():
            once = waits.within_one_period()
            minutes += self._blame(blame, once, push_back(once, self.own_delay), runaway)
        return pa.table(by_scenario), pa.table({"plain": minutes[0], "weighted": minutes[1]})

    def delay_added(self, links: Shared[CandidateLinks]) -> pa.Table:
        return _sparse(delay_added(links.value, self.turns, self.alone))

    def delay_owed(
        self, links: Shared[CandidateLinks], flow: Shared[Floats], sharpness: float
    ) -> pa.Table:
        return _sparse(delay_owed(links.value, self.turns, self.alone, flow.value, sharpness))

    def _blame(self, kind: SwitchDelay, waits: Waits, late: Floats, counted: Bools) -> Floats:
        outcome = Outcome(self.own_delay, late, self.probability * counted, self.weight)
        return switch_delays(kind, waits, outcome)


class Simulator:
    """Evaluates plans under pushback recovery: the second stage of the paper's section 3.3."""

    def __init__(self, problem: Problem, scenarios: Scenarios, pool: Pool) -> None:
        self._problem, self._probability, self._pool = problem, scenarios.probability, pool
        turns, schedule = list_waits(problem, {}), problem.schedule
        weight = np.array([flight.delay_weight for flight in schedule], float)
        counted = np.array([not flight.deadhead_only for flight in schedule], float)
        count = min(-(-len(scenarios) // _SCENARIOS_PER_BLOCK), _MOST_BLOCKS)
        self._blocks = []
        for rows in np.array_split(np.arange(len(scenarios)), count):
            part = slice(rows[0], rows[-1] + 1)
            delays = delays_in_schedule_order(scenarios, schedule, part).T.copy()
            block = _Block(turns, delays, scenarios.probability[part], weight, counted)
            self._blocks.append(Shared(block))

    def simulate(self, plan: Plan, blame: SwitchDelay | None = "chain") -> Simulated:
        """The plan's crew delay and, unless `blame` is None, each link's switch delay."""
        links = self._problem.crew_links(plan)
        # A crew that stays with its aircraft adds nothing to the turn.
        switches = {pair: c.slack_minutes for pair, c in links.items() if c.kind != "same aircraft"}
        answers = self._ask(_Block.simulate, list_waits(self._problem, switches), blame)
        by_scenario = pa.concat_tables([table for table, _ in answers])
        delay = summarise(by_scenario, self._probability)
        if blame is None:
            return Simulated(delay, connection_table(links))
        minutes = np.zeros((2, len(links)))
        for _, table in answers:
            minutes[:, [pair in switches for pair in links]] += np.array(table.columns)
        return Simulated(delay, connection_table(links, minutes))

    def delay_added(self, links: CandidateLinks) -> Floats:
        """The expected weighted minutes that each link would add if it were the only one."""
        return _summed(self._ask(_Block.delay_added, Shared(links)), len(links.inbound))

    def delay_owed(self, links: CandidateLinks, flow: Floats, sharpness: float) -> Floats:
        """Minutes on each link, which in sum are a lower bound on any plan's weighted delay."""
        tables = self._ask(_Block.delay_owed, Shared(links), Shared(flow), sharpness)
        return _summed(tables, len(flow))

    def _ask(self, method: Callable[..., Answer], *arguments: Any) -> list[Answer]:
        return self._pool.map_pinned(partial(_call, method, arguments), self._blocks)


def _call(method: Callable[..., Answer], arguments: Any, block: Shared[_Block]) -> Answer:
    return method(block.value, *arguments)


def connection_table(
    links: dict[FlightPair, Connection], minutes: Floats | None = None
) -> pa.Table:
    """A row for each crew link. Its switch delays are null unless `minutes` gives them."""
    plain, weighted = [pa.nulls(len(links), pa.float64())] * 2 if minutes is None else minutes
    return pa.table(
        {
            "from_flight": pa.array([inbound for inbound, _ in links], pa.string()),
            "to_flight": pa.array([outbound for _, outbound in links], pa.string()),
            "kind": pa.array([link.kind for link in links.values()], pa.string()),
            "ground_minutes": pa.array([c.ground_minutes for c in links.values()], pa.int64()),
            "slack_minutes": pa.array([c.slack_minutes for c in links.values()], pa.int64()),
            "switch_delay_minutes": plain,
            "weighted_switch_delay_minutes": weighted,
        }
    )


def _sparse(minutes: Floats) -> pa.Table:
    link = np.flatnonzero(minutes)
    return pa.table({"link": link, "minutes": minutes[link]})


def _summed(tables: list[pa.Table], link_count: int) -> Floats:
    minutes = np.zeros(link_count)
    for table in tables:
        minutes[table["link"].to_numpy()] += table["minutes"].to_numpy()
    return minutes
