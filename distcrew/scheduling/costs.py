"""What follows from a choice before any delay: slack, pay, prices, and whether it is allowed.

Of the rules on pairings, only the `Limits` and the basic pay are known here. They guide the search.
`check` and the pairing solver, which know every rule, have the last word on what it finds.
"""

from distcrew.basics.compiling import inline
from distcrew.scheduling.board import NEVER, NONE, Board
from distcrew.scheduling.state import (
    ALL_STANDING,
    BASE,
    ELAPSED,
    GROUND,
    NEXT,
    OBJECTIVE,
    OVERDUE,
    PREVIOUS,
    PRICE,
    SHIFT,
    SLACK,
    STANDING,
    TOTAL,
    State,
    call_for_replay,
    leaves_at,
    put,
    put_summed,
)


@inline
def review_turn(board: Board, state: State, flight: int) -> bool:
    """Work out the turn into a flight, and the price of its changes. Is that turn allowed?"""
    own, before, shift = (
        board.flights[flight],
        state.cells[flight, PREVIOUS],
        state.cells[flight, SHIFT],
    )
    price, slack, is_allowed = board.prices.minute_moved * abs(shift), NEVER, True
    if before != NONE:
        inbound, least = board.flights[before], board.least_turn
        if inbound.given_next == flight:
            standing = inbound.given_ground
            least = min(least, standing)
        else:
            reach = inbound.reach + own.reach  # retiming can mend a turn that is this far below 0
            apart = own.departure - inbound.departure - inbound.block
            standing = (apart + reach) % board.period - reach
            price += board.prices.turn
            is_allowed = inbound.lands_in == own.leaves_from != NONE
        ground = standing + shift - state.cells[before, SHIFT]
        is_allowed &= least <= ground < board.period
        # What a forbidden turn lacks counts as delay, by which `ranking` knows to put it off.
        slack = max(ground - board.least_turn, 0) + min(ground - least, 0)
        put(state, flight, GROUND, ground)
        put_summed(state, flight, STANDING, standing, ALL_STANDING)
    put_summed(state, flight, PRICE, int(price), OBJECTIVE)
    if put(state, flight, SLACK, slack):
        call_for_replay(state, flight, 0)
    return is_allowed


@inline
def review_maintenance(board: Board, state: State, flight: int) -> None:
    """Work out the time since the last visit, from this flight on for as long as it changes."""
    limit = board.most_since_visit
    while flight != NONE:
        before, ground = state.cells[flight, PREVIOUS], state.cells[flight, GROUND]
        since = board.flights[flight].block
        if before != NONE and not (
            board.flights[before].serviced and ground >= board.visit_minutes
        ):
            since += max(ground, 0) + state.cells[before, ELAPSED]
        more = int(since > limit) - int(state.cells[flight, ELAPSED] > limit)
        if not put(state, flight, ELAPSED, min(since, limit + 1)):
            return
        put(state, OVERDUE, TOTAL, state.cells[OVERDUE, TOTAL] + more)
        flight = state.cells[flight, NEXT]


@inline
def review_pairing(board: Board, state: State, seat: int) -> bool:
    """Work out the links and pay of the pairing with this seat, unless it proves to be illegal."""
    limits, prices, cells = board.limits, board.prices, state.cells
    first = _first_seat(board, state, seat)
    base = NONE if first == NONE else _base_of(board, state, first)
    if base == NONE:
        return False
    seat, slack, on_duty = first, NEVER, limits.report
    away, duties, operated, legs, flown, ridden = limits.report, 0, 0, 0, 0, 0
    credit = extras = 0.0
    while True:
        flight, following, rides = board.flight_of[seat], cells[seat, NEXT], board.rides[seat]
        own, is_last = board.flights[flight], following == NONE
        # No flight waits for a crew that is only riding home.
        has_changed = put(state, seat, SLACK, NEVER if rides and is_last else slack)
        if put(state, seat, ELAPSED, on_duty) or has_changed:
            call_for_replay(state, flight, 0)
        if seat != first:
            put_summed(state, seat, PRICE, 0, OBJECTIVE)
        on_duty, away, legs = on_duty + own.block, away + own.block, legs + 1
        if rides:
            ridden, extras = ridden + own.block, extras + prices.deadhead
        else:
            flown, operated = flown + own.block, operated + 1

        ground, transfer, outbound = 0, 0, NONE
        if not is_last:
            outbound = board.flight_of[following]
            ground = leaves_at(board, state, outbound) - leaves_at(board, state, flight) - own.block
            ground %= board.period
            transfer = own.transfer * (board.flights[outbound].origin != own.destination)
        if is_last or ground > limits.longest_connection:
            minutes, duties = on_duty + limits.release, duties + 1
            if (
                minutes > limits.duty_minutes
                or flown > limits.duty_block
                or legs > limits.duty_legs
            ):
                return False
            worked = flown + prices.deadhead_credit * ridden
            credit += max(worked, prices.duty_rig * minutes, prices.min_duty_credit)
            if is_last:
                break
            rest = ground - transfer - limits.report - limits.release
            is_home = board.at_base[base, own.destination] and not board.may_rest_at_base
            if rest > limits.most_rest or is_home or not own.layover:
                return False
            slack, extras = rest - limits.least_rest, extras + own.hotel
            on_duty, legs, flown, ridden = limits.report, 0, 0, 0
        elif cells[flight, NEXT] == outbound:
            slack, on_duty = max(ground - board.least_turn, 0), on_duty + ground
        else:
            slack, on_duty = ground - transfer - own.least_connection, on_duty + ground
        if slack < 0:
            return False
        seat, away = following, away + ground

    away += limits.release
    pay = prices.credit_minute * max(credit, prices.trip_rig * away) + prices.minute_away * away
    put_summed(state, first, PRICE, int(pay + extras), OBJECTIVE)
    put(state, first, BASE, base)
    is_short = duties <= limits.duties and away <= limits.away_minutes
    return bool(is_short and operated > 0 and board.at_base[base, own.destination])


@inline
def _first_seat(board: Board, state: State, seat: int) -> int:
    """That of a seat's pairing, or NONE if its links go round in a circle."""
    for _ in range(board.limits.duties * board.limits.duty_legs):
        if state.cells[seat, PREVIOUS] == NONE:
            return seat
        seat = state.cells[seat, PREVIOUS]
    return NONE


@inline
def _base_of(board: Board, state: State, first: int) -> int:
    """A base where this seat's flight leaves: if possible the one that it had."""
    origin, bases = board.flights[board.flight_of[first]].origin, len(board.at_base)
    for step in range(bases):
        base = int(state.cells[first, BASE] + step) % bases
        if board.at_base[base, origin]:
            return base
    return NONE
