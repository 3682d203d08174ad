"""What all charts share: colours, axes, and keeping users' text as text."""

import html
from collections.abc import Iterable
from typing import Any

Figure = dict[str, Any]
Trace = dict[str, Any]

# Okabe and Ito's colours, which the common kinds of colour blindness all tell apart.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
INK, GREY, GRID = "#1B2733", "#A3AEB9", "#E6EAEE"
HEIGHT = 360
MONEY = "currency of the rules"


def literal(text: str) -> str:
    """Escape a label. Plotly would read tags in it and, in a notebook, TeX between dollars."""
    return html.escape(text, quote=False).replace("$", "&#36;")


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 10},
        "gridcolor": GRID,
        "linecolor": GREY,
        "zeroline": False,
        "automargin": True,
        "separatethousands": True,
        "exponentformat": "none",
    } | more


def count_axis(what: str, most: float) -> dict[str, Any]:
    return axis(f"{what} (count)", dtick=1 if most < 8 else None, rangemode="tozero")


def named_axis(title: str, **more: Any) -> dict[str, Any]:
    """An axis of categories, which keeps names that look like numbers or dates as they are."""
    return axis(title, type="category", showgrid=False, ticklabelstandoff=6, **more)


def figure(
    title: str, traces: Iterable[Trace], x: dict[str, Any], y: dict[str, Any], **layout: Any
) -> Figure:
    data = list(traces)
    legend = sum(trace.get("showlegend", True) for trace in data) > 1
    usual = {
        "title": {
            "text": title,
            "x": 0,
            "y": 0.97,
            "pad": {"l": 4},
            "font": {"size": 15, "weight": 600},
        },
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "xaxis": x,
        "yaxis": y,
        "height": HEIGHT,
        "margin": {"l": 20, "r": 20, "t": 72 if legend else 48, "b": 20},
        "plot_bgcolor": "white",
        "showlegend": legend,
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "align": "left", "font": {"color": INK}},
    }
    return {"data": data, "layout": usual | layout}


def bars(name: str, names: Iterable[str], values: Iterable[float], colour: str) -> Trace:
    """Horizontal bars with their values at their ends, for `bar_figure`."""
    lengths = [round(float(value), 2) for value in values]
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "y": list(map(literal, names)),
        "x": lengths,
        "text": [f"{length:,.{int(0 < length < 10 and length % 1 > 0)}f}" for length in lengths],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "y+x",
        "marker": {"color": colour},
    }


def bar_figure(
    title: str, traces: list[Trace], unit: str, kind: str = "", least_height: int = 260
) -> Figure:
    longest = max((length for trace in traces for length in trace["x"]), default=0)
    count = sum(len(trace["x"]) for trace in traces if trace["type"] == "bar")
    return figure(
        title,
        traces,
        axis(unit, range=[0, 1.2 * longest or 1]),
        named_axis(kind, autorange="reversed"),
        height=max(least_height, 150 + 21 * count),
    )


def scatter(name: str, x: Iterable[Any], y: Iterable[Any], mode: str, **more: Any) -> Trace:
    return {"type": "scatter", "name": name, "x": list(x), "y": list(y), "mode": mode} | more
