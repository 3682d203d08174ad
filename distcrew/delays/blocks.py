"""A block is some of the scenarios, which one worker holds and simulates.

Every answer is an expectation over the block's share of the probability, or has a row a scenario.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from distcrew.basics.arrays import Bools, Floats, Ints
from distcrew.delays.figures import Punctuality
from distcrew.delays.link_delay import (
    CandidateLinks,
    Rotations,
    delay_added,
    delay_owed,
    follow_rotations,
)
from distcrew.delays.pushback import Waits, push_back, push_on, try_push_back
from distcrew.delays.recovery import operating, prices
from distcrew.delays.recovery.outlook import CountingGuide, count_events
from distcrew.delays.recovery.roster import Roster
from distcrew.delays.recovery.timeline import RecoveryTimeline, turn_waits
from distcrew.delays.switch_delay import Outcome, SwitchDelay, switch_delays
from distcrew.workers.pool import Shared


@dataclass
class PushbackBlock:
    """Scenarios in which flights wait for their crews without limit."""

    turns: Waits
    own_delay: Floats
    probability: Floats
    weight: Floats
    punctuality: Punctuality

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
        added = late - self.alone.late
        by_scenario = {
            "crew_delay": added.sum(axis=0),
            "weighted_crew_delay": (added * self.weight[:, None]).sum(axis=0),
            "knock_on_delay": late.sum(axis=0),
            "weighted_knock_on_delay": (late * self.weight[:, None]).sum(axis=0),
            **self.punctuality.by_scenario(late.T, self.own_delay.T, slice(None)),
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
        return _sparse(delay_added(links.value, self._rotations(), self.alone))

    def delay_owed(
        self, links: Shared[CandidateLinks], flow: Shared[Floats], sharpness: float
    ) -> pa.Table:
        return _sparse(
            delay_owed(links.value, self._rotations(), self.alone, flow.value, sharpness)
        )

    def _blame(self, kind: SwitchDelay, waits: Waits, late: Floats, counted: Bools) -> Floats:
        outcome = Outcome(self.own_delay, late, self.probability * counted, self.weight)
        return switch_delays(kind, waits, outcome)

    def _rotations(self) -> Rotations:
        return follow_rotations(self.turns, self.alone, np.full(len(self.weight), np.inf))


@dataclass
class RecoveryBlock:
    """Scenarios in which reserves take over from crews that are too late or out of hours."""

    timeline: RecoveryTimeline
    own_delay: Floats  # a row for each flight of the schedule
    probability: Floats
    punctuality: Punctuality

    @property
    def alone(self) -> Outcome:
        own_delay = self.own_delay[self.timeline.flight]  # too large to keep for every block
        return Outcome(own_delay, self._late_alone, self.probability, self.timeline.weight)

    @cached_property
    def _late_alone(self) -> Floats:
        return push_back(turn_waits(self.timeline), self.own_delay[self.timeline.flight])

    def simulate(self, roster: Roster, blame: SwitchDelay | None) -> tuple[pa.Table, pa.Table]:
        """A row for each scenario, and one for each switch."""
        timeline, day = self.timeline, self._operate(roster)
        steps = slice(timeline.first_counted, None)
        seats = slice(roster.first_seat[timeline.first_counted], None)
        late, call = day.late[:, steps], day.call[:, seats]
        added = late - self._late_alone[steps].T
        reserve = timeline.reserve_cost[roster.step[seats]]
        by_scenario = {
            "crew_delay": added.sum(axis=1),
            "weighted_crew_delay": (added * timeline.weight[steps]).sum(axis=1),
            "knock_on_delay": late.sum(axis=1),
            "weighted_knock_on_delay": (late * timeline.weight[steps]).sum(axis=1),
            **self.punctuality.by_scenario(late, day.own_delay[:, steps], timeline.flight[steps]),
            "runaway": np.zeros(len(late), bool),
            "misconnections": (call == operating.MISCONNECTION).sum(axis=1),
            "time_outs": (call == operating.TIME_OUT).sum(axis=1),
            "reserve_cost": ((call != operating.NO_CALL) * reserve).sum(axis=1),
        }
        if timeline.aircraft_wait_minutes < np.inf:
            each_step = np.arange(timeline.first_counted, len(timeline.flight))
            aircraft = operating.aircraft_lateness(timeline, day, each_step)
            by_scenario["aircraft_swaps"] = (aircraft > timeline.aircraft_wait_minutes).sum(axis=1)
        minutes: Floats = np.zeros((2, 0))
        if blame:
            minutes = operating.switch_delays(blame, timeline, roster, day, self.probability)
        return pa.table(by_scenario), pa.table({"plain": minutes[0], "weighted": minutes[1]})

    def count_events(self, roster: Roster, guide: CountingGuide) -> tuple[Ints, Floats]:
        return count_events(self.timeline, roster, guide, self._operate(roster), self.probability)

    def link_costs(self, links: Shared[CandidateLinks]) -> pa.Table:
        return _sparse(prices.link_costs(links.value, self.timeline, self._rotations(), self.alone))

    def delay_owed(
        self, links: Shared[CandidateLinks], flow: Shared[Floats], sharpness: float
    ) -> pa.Table:
        rotations = self._rotations()
        between, place = prices.links_between_steps(links.value, self.timeline, rotations)
        minutes = delay_owed(between, rotations, self.alone, flow.value[place], sharpness)
        return _sparse(np.bincount(place, minutes).astype(float))

    def reserve_owed(self, links: Shared[CandidateLinks], penalty: float) -> pa.Table:
        rotations = self._rotations()
        between, place = prices.links_between_steps(links.value, self.timeline, rotations)
        owed = prices.reserve_owed(between, self.timeline, rotations, self.alone, penalty)
        return _sparse(np.bincount(place, owed).astype(float))

    def time_out_rises(self, band_minutes: int, bands: int) -> pa.Table:
        rotations = self._rotations()
        return _sparse(
            prices.time_out_rises(self.timeline, rotations, self.alone, band_minutes, bands)
        )

    def _operate(self, roster: Roster) -> operating.Operation:
        return operating.operate(self.timeline, roster, self.alone.own_delay.T.copy())

    def _rotations(self) -> Rotations:
        return follow_rotations(turn_waits(self.timeline), self.alone, self.timeline.wait_minutes)


def _sparse(amounts: Floats) -> pa.Table:
    place = np.flatnonzero(amounts)
    return pa.table({"place": place, "amount": amounts.ravel()[place]})


def summed(tables: list[pa.Table], *shape: int) -> Floats:
    """Add up the blocks' sparse answers into an array of this shape."""
    total = np.zeros(shape)
    for table in tables:
        total.ravel()[table["place"].to_numpy()] += table["amount"].to_numpy()
    return total
