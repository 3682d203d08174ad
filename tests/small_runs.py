"""A small run of each command, for the tests of results, folders and reports."""

from dataclasses import replace

from small_cases import random_problem, random_scenarios

import distcrew
from distcrew.rules.problem import Problem

TAG, FORMULA, SCRIPT = "<img src=x onerror=alert(1)>", "=SUM(A1:A9)", "</script><!-- &amp; $x$"
AIRPORT, TAIL = "<b>D</b>", "<i>{{ tail }}"


def oddly_named_problem():
    """Every flight, one airport and one aircraft has a name that could be taken for code."""
    problem = random_problem(8, flights=18)
    rename = {"C": AIRPORT, "D": "007", "T0": TAIL}
    flights = (
        replace(
            flight,
            id=f"{(TAG, FORMULA, SCRIPT)[at % 3]}{at}#",
            **{
                key: rename.get(getattr(flight, key), getattr(flight, key))
                for key in ("origin", "destination", "aircraft")
            },
        )
        for at, flight in enumerate(problem.schedule)
    )
    return Problem(distcrew.Schedule(flights), problem.rules)


def run(command, problem, out, **keywords):
    inputs, keywords = (problem.schedule, problem.rules), {"workers": 0, "out": out} | keywords
    scenarios, fresh = random_scenarios(problem, 0), random_scenarios(problem, 1)
    delays = distcrew.Delays(scenarios=scenarios, test_scenarios=fresh)
    if command == "cost":
        return distcrew.solve(*inputs, **keywords)
    if command == "simulate":
        plan = distcrew.solve(*inputs, workers=0).plan
        return distcrew.simulate(*inputs, plan, delays, **keywords)
    if command == "sweep":
        grid = [distcrew.Options(delay_penalty=penalty) for penalty in (0, 5, 100)]
        return distcrew.sweep(*inputs, delays, grid, **keywords)
    options = distcrew.Options(epsilons=[0, 0.1], max_branches=2)
    return getattr(distcrew, command)(*inputs, delays, options, **keywords)
