"""Charts of a chosen schedule: its aircraft's lines, and what its changes save."""

from collections.abc import Iterable
from datetime import datetime

from distcrew.problem.schedule import Flight
from distcrew.problem.turns import aircraft_lines
from distcrew.results.charts.figure import (
    BLUE,
    GREY,
    INK,
    MONEY,
    ORANGE,
    Figure,
    Trace,
    axis,
    figure,
    literal,
    named_axis,
    scatter,
)
from distcrew.results.views import RunView
from distcrew.rules.retiming import moves_of

_MOST_LINES, _MOST_POINTS = 90, 400
_LEGS = (("As given", 0, GREY), ("Earlier", -1, BLUE), ("Later", 1, ORANGE))


def changes_curve(run: RunView) -> Figure | None:
    """The saving against the number of changes that are taken, the best first."""
    changes = run.table("schedule_changes")
    if changes is None:
        return None
    traces = []
    for column, name, colour in ("saving", "In-sample", GREY), ("fresh_saving", "Fresh", BLUE):
        if column in changes:
            saved = changes.groupby("rank")[column].sum().cumsum().round()
            saved = saved.iloc[:: -(len(saved) // _MOST_POINTS + 1)].sort_index()
            x, y = [0, *saved.index.tolist()], [0, *saved.tolist()]
            traces.append(scatter(name, x, y, "lines", line={"color": colour}))
    y_axis = axis(f"Saving ({MONEY})", rangemode="tozero")
    return figure("The aircraft's saving by changes taken", traces, axis("Changes taken"), y_axis)


def lines(run: RunView) -> Figure | None:
    """A row for each aircraft, with its moved flights in colour and its new turns marked."""
    changes, problem = run.table("schedule_changes"), run.plan.problem
    if changes is None or problem is None or problem.given is None:
        return None
    given, zone = problem.given, problem.first_flight.departure.tzinfo
    line_of = aircraft_lines(problem.schedule, problem.next_flight)
    by_line = changes.groupby(changes["flight"].map(line_of))["saving"].sum()
    names = list(dict.fromkeys(line_of.values()))
    shown = set(by_line.nlargest(_MOST_LINES).index if len(names) > _MOST_LINES else names)
    flights = [flight for flight in problem.schedule if line_of.get(flight.id) in shown]
    was, moved = given.next_flight, moves_of(given, problem)

    def clock(time: datetime) -> str:
        return f"{time.astimezone(zone):%Y-%m-%d %H:%M}"

    def legs(name: str, own: Iterable[Flight], colour: str) -> Trace:
        x: list[str | None] = []
        y: list[str | None] = []
        texts: list[str] = []
        for flight in own:
            x += clock(flight.departure), clock(flight.arrival), None
            y += *[literal(line_of[flight.id])] * 2, None
            route = f"{flight.id}: {flight.origin} to {flight.destination}"
            texts += [literal(route) + f", {moved[flight.id]:+} min" * bool(moved[flight.id])] * 3
        line = {"color": colour, "width": 7}
        return scatter(name, x, y, "lines", line=line, hovertext=texts, hoverinfo="text")

    traces = [
        legs(name, own, colour)
        for name, sign, colour in _LEGS
        if (own := [f for f in flights if (moved[f.id] > 0) - (moved[f.id] < 0) == sign])
    ]
    if turning := [f for f in flights if f.next_flight != was.get(f.id, "")]:
        x, y = [clock(f.arrival) for f in turning], [literal(line_of[f.id]) for f in turning]
        texts = [literal(f"{f.id} turns to {f.next_flight}, not {was[f.id]}") for f in turning]
        marker = {"color": INK, "symbol": "diamond", "size": 6}
        hover = {"hovertext": texts, "hoverinfo": "text"}
        traces.append(scatter("New turn", x, y, "markers", marker=marker, **hover))
    order = [literal(name) for name in names if name in shown]
    title = "The aircraft's lines"
    title += f": the {len(order)} of {len(names)} that gain most" * (len(order) < len(names))
    return figure(
        title,
        traces,
        axis(f"Time (UTC{problem.first_flight.departure:%z})", type="date"),
        named_axis("Aircraft", categoryarray=order, autorange="reversed", dtick=1),
        height=170 + 15 * len(order),
    )
