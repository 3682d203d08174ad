"""Warnings of rules that don't fit their schedule."""

from dataclasses import replace

import pytest
from small_cases import flight

import distcrew
from distcrew import Plan, Rules, Schedule

IN_UTC = Schedule(
    replace(flight(origin, "AB", leaves, block=340), origin=origin, destination=destination)
    for origin, destination, leaves in (("JFK", "KEF", 600), ("KEF", "JFK", 1000))
)


@pytest.mark.parametrize(
    ("rules", "warning"),
    [
        ({}, ""),
        ({"airports": {"KEF": {}, "KEG": {}}}, "no flight lands at airport KEG."),
        ({"duty": {"max_aircraft_changes": 1}}, "every connection counts"),
        ({"regulation": "easa"}, "times at JFK are in UTC"),
        ({"regulation": "easa", "bases": {"JFK": {"time_zone": "UTC"}, "KEF": {}}}, ""),
    ],
)
def test_rules_that_look_mistaken_get_a_warning(caplog, rules, warning):
    distcrew.check(IN_UTC, Rules(**{"bases": {"JFK": {}, "KEF": {}}} | rules), Plan(()))
    assert warning in caplog.text
    assert bool(caplog.text) == bool(warning)
