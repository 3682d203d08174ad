"""Dates, clocks and zones as planners write them, and what is refused as ambiguous."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

import distcrew
from distcrew import InputError, InputFile

HEADER = "Date,From,To,STD,STA"


@pytest.fixture
def times(tmp_path):
    """Reads rows as a schedule, and gives each flight's departure and arrival."""

    def read(*rows, header=HEADER, title="", **how):
        lines = [f"{title}\nFlight,{header}", *(f"F{n},{row}" for n, row in enumerate(rows))]
        (tmp_path / "week.csv").write_text("\n".join(lines))
        schedule = distcrew.read_schedule(InputFile(tmp_path / "week.csv", **how))
        return [f"{f.departure:%y%m%d %H%M%z} {f.arrival:%y%m%d %H%M%z}" for f in schedule]

    return read


RED_EYE = ["250414 2230-0700 250415 0705-0400"]


def test_dates(times):
    for day in (
        *("2025-04-14", "2025/4/14", "20250414", "14/04/2025", "4/14/2025", "14.04.25", "45761"),
        *("14APR25", "14-Apr-2025", '"Monday, April 14th, 2025"', "2025-04-14 00:00:00"),
    ):
        assert times(f"{day},LAX,JFK,22:30,07:05") == RED_EYE, day


def test_clocks(times):
    for clocks in (
        *("2230,705", "22:30:00,07:05:00", "10:30 PM,7:05 a.m.", "22h30,7h05", "22.30,07.05"),
        *("22:30,07:05+1", "2230,0705 (+1)", "22:30,31:05", "22:30-07:00,07:05-04:00"),
        *("0.9375,0.295138889", "14/04/2025 22:30,15/04/2025 7:05", "45761.9375,45762.295138889"),
        *("14 Apr 2025 10:30 PM,15APR25 0705", "0 days 22:30:00,0 days 07:05:00"),
    ):
        assert times(f"2025-04-14,LAX,JFK,{clocks}") == RED_EYE, clocks


def test_icao_codes_and_lower_case(times):
    assert times("2025-04-14,klax,KJFK,22:30,07:05") == RED_EYE


def test_an_arrivals_day(times):
    for header, cell in (("Arr date", "15/04/2025"), ("Day change", "+1")):
        assert (
            times(f"2025-04-14,LAX,JFK,22:30,07:05,{cell}", header=f"{HEADER},{header}") == RED_EYE
        )
    assert times("2025-04-14,LAX,SYD,22:30,06:30", "2025-04-14,AKL,HNL,10:00,20:45") == [
        "250414 2230-0700 250416 0630+1000",
        "250414 1000+1200 250413 2045-1000",
    ]


def test_utc_by_the_users_word_or_the_header(times, caplog):
    row = "2025-04-15,LAX,JFK,05:30,11:05"
    assert times(row, utc=True) == times(row, header="Date,From,To,STD (UTC),STAz") == RED_EYE
    assert times(row, header="Date UTC,From,To,STD,STA") == RED_EYE
    assert times(row, utc=True, start="2025-04-14", end="2025-04-14") == RED_EYE
    assert times(row, title="All times UTC") != RED_EYE
    assert "its title mentions UTC" in caplog.text
    with pytest.raises(InputError, match="on different clocks"):
        times(row, header="Date (local),From,To,STD (UTC),STA (UTC)")


def test_made_up_airports_need_a_zone(times):
    row = "2025-04-14,LAX,RIG1,08:00,10:00"
    with pytest.raises(InputError, match=r"column To: 'RIG1' .*--time-zone .*time_zone.*--utc"):
        times(row)
    assert times(row, time_zone={"rig1": "-06:00"}) == ["250414 0800-0700 250414 1000-0600"]
    assert times(row, time_zone="Europe/Oslo") == ["250414 0800+0200 250414 1000+0200"]
    assert times(row, utc=True) == ["250414 0100-0700 250414 1000+0000"]
    # These are real, but in Polynesia and Minnesota.
    assert times("2025-04-14,AAA,BBB,08:00,09:00", utc=True)[0].startswith("250414 0800+0000")
    with pytest.raises(InputError, match="is Europe/Oslo meant"):
        times(row, time_zone="europe/olso")


def test_the_order_of_day_and_month(times):
    def days(*dates, **how):
        return [time[:6] for time in times(*(f"{d},BOS,JFK,800,900" for d in dates), **how)]

    with pytest.raises(
        InputError, match=r"row 3, column Date: .*ambiguous.*--date-order.*date_order"
    ):
        days("03/04/2025")
    assert days("03/04/2025", date_order="day-first") == ["250403"]
    assert days("03/04/2025", date_order="month-first") == ["250304"]
    assert days("03/04/2025", "13/04/2025") == ["250403", "250413"]
    assert days("03/04/25", "03/13/25") == ["250304", "250313"]
    assert days("13/04/25", "14/04/25") == ["250413", "250414"]
    assert days("25-04-13", date_order="year-first") == ["250413"]
    for dates, message in [
        (["25-04-13", "25-04-14"], "the day or the year first"),
        (["3/4/2025 12:00:00 AM"], "ambiguous"),
        (["13/04/2025", "14/04/2025", "04/15/2025"], "row 5.* day first, as others"),
        (["03/04"], "not a date with a year"),
        (["2025-02-30"], "not a date"),
        (["9999-12-31"], "not a date"),
        ([""], "column Date: is empty"),
    ]:
        with pytest.raises(InputError, match=message):
            days(*dates)


def test_the_hour_that_summer_time_repeats(times):
    for row, first, second in [
        ("BOS,JFK,01:30,03:00", "0130-0400", "0130-0500"),
        ("BOS,JFK,00:10,01:20", "0120-0400", "0120-0500"),
    ]:
        with pytest.raises(InputError, match=r"comes twice.*--repeated-hour.*repeated_hour"):
            times(f"2025-11-02,{row}")
        assert first in times(f"2025-11-02,{row}", repeated_hour="first")[0]
        assert second in times(f"2025-11-02,{row}", repeated_hour="second")[0]
    # Only the second 01:20 is after this departure.
    assert times("2025-11-02,BOS,JFK,01:30-04:00,01:20") == ["251102 0130-0400 251102 0120-0500"]


def test_a_dot_records_block_time_settles_that_hour(times):
    header = "FlightDate,Origin,Dest,CRSDepTime,CRSArrTime,CRSElapsedTime"
    assert times(
        "2025-11-02,LAX,PHX,130,350,80", "2025-11-02,LAX,PHX,130,250,80", header=header
    ) == [
        "251102 0130-0700 251102 0250-0700",
        "251102 0130-0800 251102 0350-0700",
    ]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2025-03-09,BOS,JFK,02:30,04:00", "column STD: '02:30' does not exist"),
        ("2025-04-14,BOS,JFK,09:00,08:50", "column STA: '08:50' is before the departure"),
        ("2025-04-14,BOS,JFK,09:00,09:00", "must arrive after it departs"),
        ("2025-04-14,BOS,JFK,8.5,9.75", "column STD: '8.5' is not a time"),
        ("2025-04-14,BOS,JFK,14 Apr 2025,10:00", "column STD: '14 Apr 2025' is not a time"),
        ("2025-04-14,BOS,JFK,09:00,9999-12-31 23:59", "column STA: '9999.* is not a time"),
        ("2025-04-14,BOS,JFK,09:00,", "column STA: is empty"),
    ],
)
def test_impossible_times(times, row, message):
    with pytest.raises(InputError, match=message):
        times(row)


def test_clock_times_need_a_date(times):
    with pytest.raises(InputError, match=r"column date: it is missing.*--column date=HEADER"):
        times("BOS,JFK,08:00,09:00", header="From,To,STD,STA")


def test_random_flights_around_clock_changes_agree_with_zoneinfo(times):
    zones = {
        "JFK": "America/New_York",
        "PHX": "America/Phoenix",
        "LHR": "Europe/London",
        "KTM": "Asia/Kathmandu",
        "LDH": "Australia/Lord_Howe",  # whose clocks move by half an hour
        "AKL": "Pacific/Auckland",
        "HNL": "Pacific/Honolulu",
    }
    rng, rows, expected = random.Random(0), [], []
    for _ in range(3000):
        day = datetime(2025, *rng.choice([(3, 9), (3, 30), (4, 6), (10, 5), (11, 2)]), tzinfo=UTC)
        leaves = day + timedelta(minutes=rng.randrange(-1800, 900))
        lands = leaves + timedelta(minutes=rng.randrange(20, 1100))
        a, b = rng.sample(sorted(zones), 2)
        ends = leaves.astimezone(ZoneInfo(zones[a])), lands.astimezone(ZoneInfo(zones[b]))
        if all(end.replace(fold=0).utcoffset() == end.replace(fold=1).utcoffset() for end in ends):
            rows.append(f"{ends[0]:%Y-%m-%d},{a},{b},{ends[0]:%H:%M},{ends[1]:%H:%M}")
            expected.append(" ".join(f"{end:%y%m%d %H%M%z}" for end in ends))
    assert times(*rows) == expected


def test_a_history_takes_the_same_forms_and_settings(tmp_path, caplog):
    def read(text, **how):
        (tmp_path / "past.csv").write_text(f"Date,From,To,STD,STA,{text}")
        history = distcrew.read_history(InputFile(tmp_path / "past.csv", **how))
        departure = datetime.fromtimestamp(60 * history.timetable.departure[0], UTC)
        return f"{departure:%m%d %H%M}", history.arrival_delay_minutes[0]

    row = "04/03/2025,BOS,JFK,10:50 PM,11:55 PM"
    assert read(f"ATA\n{row},00:10", date_order="day-first") == ("0305 0350", 15)
    assert read(f"ATA\n{row},00:10", date_order="day-first", utc=True) == ("0304 2250", 15)
    repeated = "ATA\n2025-11-02,BOS,JFK,01:30,03:00,03:05"
    assert read(repeated, repeated_hour="second") == ("1102 0630", 5)
    assert "--repeated-hour" not in caplog.text
    assert read(repeated) == ("1102 0530", 5)
    assert "--repeated-hour" in caplog.text
