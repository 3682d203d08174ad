"""The columns pilots and rest_facility."""

from dataclasses import replace

import pytest

from distcrew import InputError, InputFile, import_schedule, read_schedule


@pytest.fixture
def table(tmp_path):
    def write(first, second, headers="pilots,Rest Facility"):
        path = tmp_path / "long.csv"
        path.write_text(
            f"flight,origin,destination,departure,arrival,{headers}\n"
            f"Q1,OSL,EWR,2025-05-05T11:00+02:00,2025-05-05T13:15-04:00,{first}\n"
            f"Q2,EWR,OSL,2025-05-06T19:00-04:00,2025-05-07T08:20+02:00,{second}\n"
        )
        return path

    return write


def crews(schedule):
    return [(flight.pilots, flight.rest_facility) for flight in schedule]


def test_they_are_read_and_written(table, tmp_path):
    import_schedule(table("3.0,2", ","), out=tmp_path / "out.csv")
    assert crews(read_schedule(tmp_path / "out.csv")) == [(3, 2), (2, 1)]


def test_defaults_are_not_written(table, tmp_path):
    import_schedule(table("2,1", ","), out=tmp_path / "out.csv")
    assert "pilots" not in (tmp_path / "out.csv").read_text()


@pytest.mark.parametrize("cell", ["Berg", "5", "2.5"])
def test_a_planners_own_column_of_that_name_is_ignored(table, caplog, cell):
    assert crews(read_schedule(table("3,2", f"{cell},3"))) == [(2, 2), (2, 3)]
    assert f"row 3, column pilots: '{cell}'" in caplog.text


def test_a_column_that_the_user_named_must_fit(table):
    with pytest.raises(InputError, match="column Crew: '7' is not 2 to 4"):
        read_schedule(InputFile(table("3", "7", "Crew"), columns={"pilots": "Crew"}))


def test_a_flight_checks_them_and_keeps_them_out_of_its_repr(table):
    flight = read_schedule(table("4,3", ","))["Q1"]
    assert repr(flight).endswith("delay_weight=1.0)")
    for wrong in ({"pilots": 1}, {"rest_facility": 4}):
        with pytest.raises(InputError, match="Q1 must have"):
            replace(flight, **wrong)
