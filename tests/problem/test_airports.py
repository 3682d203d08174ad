"""Airports by their codes, against the library's own reader of its list."""

import airportsdata
import pytest

from distcrew.problem import airports


def test_look_ups_agree_with_airportsdata():
    listed = list(airportsdata.load().values())
    for airport in [*listed[::150], listed[-1]]:
        for code in filter(str.isalnum, (airport["icao"], airport["iata"].lower())):
            assert airports.canonical(code) == (airport["iata"] or airport["icao"])
            assert airports.coordinates(code) == (airport["lat"], airport["lon"])
            assert airports.time_zone(code) == (airport["tz"] or None)
            assert airports.country(code) == airport["country"]


@pytest.mark.parametrize("code", ["", "base1", "icao", "iata", "Zürich", 'a","b'])
def test_an_unknown_code_is_only_put_in_capitals(code):
    assert airports.canonical(code) == code.upper()
    assert airports.coordinates(code) is airports.time_zone(code) is None
