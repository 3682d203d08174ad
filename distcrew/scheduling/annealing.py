"""Simulated annealing, with moves that are screened in parallel.

Few moves are acceptable, so nearly all the work is in turning them down. In each round the workers
draw moves for every flight, try them on one fixed choice, and send back the acceptable ones. While
they screen the next round, the driver tries those again in turn, and keeps each that still is.

A move depends only on the seed, the round and that choice. So any number of workers finds the same.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from distcrew.basics.arrays import Ints
from distcrew.control import Control
from distcrew.rules.problem import Problem
from distcrew.rules.routing import overdue_flights
from distcrew.scheduling.board import UNITS_PER_FLIGHT, Board
from distcrew.scheduling.choice import Choice
from distcrew.scheduling.judging import Caps, Moves, settle, try_moves
from distcrew.scheduling.moves import DRAWS, Menu, draw_moves, menu_of
from distcrew.scheduling.state import State, choice_in, empty_state
from distcrew.workers.pool import Pool, Shared

# A pass has a move for every flight. A round has whole dozens of them, for workers to share out,
# and about so many moves in all: a shorter one would lose much of its time to messages.
_MOVES_PER_ROUND, _LEAST_PASSES, _MOST_PASSES = 250_000, 48, 240
_SECONDS_PER_SCENARIO_MOVE = 5e-9
_QUENCHING_SHARE = 0.1  # of the rounds: the last, in which no move may add to the objective
_ROUNDS_BETWEEN_REPORTS = 5


class Cooling(NamedTuple):
    """The temperature falls geometrically. It is a share of a typical flight's cost."""

    rounds: int
    first: float
    last: float

    def temperature(self, progress: float) -> float:
        """In units, when this share of the search is done."""
        if (progress := progress / (1 - _QUENCHING_SHARE)) >= 1 or not self.first:
            return 0.0
        return float(UNITS_PER_FLIGHT * self.first * (self.last / self.first) ** progress)


class Annealed(NamedTuple):
    choice: Choice
    was_hurried: bool  # by the time limit or the user


@dataclass
class _Screener:
    """What a worker keeps between rounds."""

    shared_board: Board
    caps: Caps

    @cached_property
    def parts(self) -> tuple[Board, State, Menu]:
        board = Board._make(map(_writable, self.shared_board))
        return board, empty_state(board), menu_of(board)


class _Task(NamedTuple):
    screener: Shared[_Screener]
    choice: Choice
    seed: tuple[int, ...]
    passes: Ints
    temperature: float


def caps_of(given: Problem) -> Caps:
    return Caps(len(overdue_flights(given)), sum(given.ground_minutes.values()))


def anneal(
    board: Board,
    caps: Caps,
    choice: Choice,
    cooling: Cooling,
    seed: tuple[int, ...],
    pool: Pool,
    control: Control,
    phase: str = "choosing turns and times",
) -> Annealed:
    """Improve a choice. If time is short it cools faster, and so still ends cold."""
    screener, state = Shared(_Screener(board, caps)), empty_state(board)
    flights = len(board.flights)
    passes = np.clip(_MOVES_PER_ROUND // flights, _LEAST_PASSES, _MOST_PASSES)
    passes = 12 * (min(passes, 24 + flights // 2) // 12)  # few flights have few different moves
    pool = pool.for_work_of(_SECONDS_PER_SCENARIO_MOVE * passes * board.own_delay.size)

    def confirm(choice: Choice, tables: list[pa.Table]) -> Choice:
        if not tables:
            return choice
        found = pa.concat_tables(tables).sort_by("move")
        settle(board, state, choice)
        moves = Moves._make(_writable(column.to_numpy()) for column in found.columns)
        try_moves(board, state, moves, caps, True, True)
        return choice_in(state, board)

    seconds, screened, was_hurried = control.seconds_left, list[pa.Table](), False
    for number in range(cooling.rounds):
        if control.stop_reason:
            was_hurried = True
            break
        time_gone = 1 - control.seconds_left / seconds if seconds < np.inf else 0
        # The first rounds are slow while workers start, which is no reason to cool.
        progress = max(number / cooling.rounds, 1.1 * time_gone - 0.1)
        was_hurried |= progress > number / cooling.rounds
        shares = np.array_split(np.arange(passes), min(pool.size, passes))
        temperature = cooling.temperature(progress)
        tasks = [_Task(screener, choice, (*seed, number), own, temperature) for own in shares]
        choice, screened = pool.both(
            partial(confirm, choice, screened), partial(pool.map_pinned, _screen, tasks)
        )
        if number % _ROUNDS_BETWEEN_REPORTS == 0:
            control.report(f"{phase}, {progress:.0%} done")
    return Annealed(confirm(choice, screened), was_hurried)


def _screen(task: _Task) -> pa.Table:
    """The acceptable moves of some passes, with a row for each edit."""
    board, state, menu = task.screener.value.parts
    settle(board, state, task.choice)
    shape = len(board.flights), DRAWS
    draws = np.stack([np.random.default_rng((*task.seed, n)).random(shape) for n in task.passes])
    moves = draw_moves(board, state, menu, draws, task.passes, task.temperature)
    added = try_moves(board, state, moves, task.screener.value.caps, False, True)
    is_acceptable = added < moves.allowance
    return pa.table({name: column[is_acceptable] for name, column in moves._asdict().items()})


def _writable(value: Any) -> Any:
    """Ray's and Arrow's arrays are read-only, for which every kernel would be compiled again."""
    return np.require(value, requirements="W") if isinstance(value, np.ndarray) else value
