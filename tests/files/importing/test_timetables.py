"""Timetables of weekdays and periods, and days that repeat."""

import pytest

from distcrew import InputError, read_schedule

HEADER = "Flight,From,To,STD,STA"
OUT = "QQ7,OSL,BGO,07:10,08:05"
WEEK = {"start": "2025-09-01", "end": "2025-09-07"}  # Monday is the 1st


def days(file):
    return "".join(str(flight.departure.day) for flight in read_schedule(file))


SPELLINGS = {
    "1234567": ["1234567", "Daily", "DLY", "MTWTFSS", "1111111", "Mon-Sun", "täglich", "1-7"],
    "246": [".2.4.6.", "246", "246.0", "2 4 6", "2,4,6", "-2-4-6-", "0204060", "204060", "TuThSa"],
    "135": ["Mon Wed Fri", "mon/wed/fri", "MWF", "M.W.F..", "-M-W-F-", "1010100", "YNYNYNN"],
    "13": ["Mo, Mi", "Mondays and Wednesdays", "lun. mer.", "1_3____", "X.X....", "1.3"],
    "123456": ["X7", "ex Sun", "Daily except Sunday", "Mon to Sat", "123456.", "xSu"],
    "12345": ["X67", "Weekdays", "Mon\N{EN DASH}Fri", "MTWTF", "1-5", "Seg a Sex", "Mo-Fr"],
    "1567": ["Fri-Mon", "1,5-7", "1---567", "Mon-Fri-Sat-Sun"],
    "24": ["Tues, Thurs", "101000", "Di Do"],
    "7": ["......7", "7", "Sun", "S......", "0000001"],
}


@pytest.mark.parametrize("expected", SPELLINGS)
def test_ways_to_write_weekdays(saved, expected):
    for cell in SPELLINGS[expected]:
        assert days(saved(f"{HEADER},Op Days", f'{OUT},"{cell}"', **WEEK)) == expected, cell


@pytest.mark.parametrize("cell", ["T", "8", "0123456", "3 weekly", "3x", "Do", "TS", "", "......."])
def test_unclear_weekdays_are_refused(saved, cell):
    with pytest.raises(InputError, match="row 2, column Frequency"):
        days(saved(f"{HEADER},Frequency", f"{OUT},{cell}", **WEEK))


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Mon,Tue,Wed,Thu,Fri,Sat,Sun", "X,,x,,,,X"),
        ("M,T,W,T,F,S,S", "Y,N,Y,N,N,N,Y"),
        ("S,M,T,W,T,F,S", "1,1,0,1,0,0,0"),
        ("Sunday,Monday,Tuesday,Wednesday,Thursday,Friday,Saturday", "✓,✓,-,✓,-,-,-"),
        ("Day 1,Day 2,Day 3,Day 4,Day 5,Day 6,Day 7", "TRUE,FALSE,TRUE,FALSE,FALSE,FALSE,TRUE"),
        ("Seg,Ter,Qua,Qui,Sex,Sáb,Dom", "1,0,3,0,0,0,7"),
        ("Mo,Di,Mi,Do,Fr,Sa,So", "Mo,,Mi,,,,So"),
    ],
)
def test_a_column_a_day(saved, headers, cells):
    assert days(saved(f"{HEADER},{headers}", f"{OUT},{cells}", **WEEK)) == "137"


@pytest.mark.parametrize(
    ("headers", "cells", "how"),
    [
        ("Valid From,Valid To", "2025-09-02,2025-09-16", {}),
        ("Eff,Disc", "02SEP25,16SEP25", {}),
        ("Start Date,End Date", "02/09/2025,16/09/2025", {}),
        ("Date,Until", "9/2/2025 0:00,9/16/2025 0:00", {}),
        ("Period", "02SEP25-16SEP25", {}),
        ("Period", "02SEP2516SEP25", {}),
        ("Validity", "2 Sep 2025 to 16 Sep 2025", {}),
        ("Period", "2025-09-02/2025-09-16", {}),
        ("Period", "2.9.2025 - 16.9.2025", {}),
        ("Eff,Disc", "02SEP25,", {"end": "2025-09-20"}),
        ("Eff,Disc", "02SEP25,31DEC99", {"end": "2025-09-20"}),
        ("Eff,Disc", "2025-01-01,9999-12-31", {"start": "2025-09-02", "end": "2025-09-16"}),
    ],
)
def test_periods_include_both_ends(saved, headers, cells, how):
    schedule = read_schedule(saved(f"{HEADER},Days,{headers}", f"{OUT},Mon Tue,{cells}", **how))
    assert [f.id for f in schedule] == [f"QQ7-OSL-09{day:02}" for day in (2, 8, 9, 15, 16)]


def test_from_and_to_are_dates_where_the_airports_have_other_headers(saved):
    lines = "Flt,From,To,Days,Orig,STD,Dest,STA", "7,01SEP25,07SEP25,.2.4...,OSL,0710,BGO,0805"
    assert days(saved(*lines)) == "24"


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("02SEP25,", "row 2: its period has no end.*--to"),
        ("09SEP25,02SEP25", "ends the period before it starts"),
        ("01/09/2025,07/09/2025", "--date-order"),
    ],
)
def test_unclear_periods_are_refused(saved, cells, message):
    with pytest.raises(InputError, match=message):
        days(saved(f"{HEADER},Days,Eff,Disc", f"{OUT},Daily,{cells}"))


def test_weekdays_in_utc_can_be_another_local_day(saved):
    lines = "Flight,From,To,STD UTC,STA UTC,Days", "QQ7,SYD,MEL,21:00,22:30,Sun"
    [flight] = read_schedule(saved(*lines, **WEEK))
    assert flight.departure.isoformat() == "2025-09-01T07:00:00+10:00"


def test_dated_rows_stay_single_flights(saved, caplog):
    assert days(saved(f"{HEADER},Date,Frequency", f"{OUT},2025-09-02,Daily")) == "2"
    assert "'Frequency' was not used" in caplog.text


def test_a_table_without_dates_flies_daily_if_days_are_chosen(saved, caplog):
    with pytest.raises(InputError, match=r"--from DATE.*--to DATE"):
        days(saved(HEADER, OUT))
    assert days(saved(HEADER, OUT, **WEEK)) == "1234567"
    assert "taken to fly daily" in caplog.text


@pytest.mark.parametrize(
    "lines",
    [
        (HEADER, OUT),
        (f"{HEADER},Date", f"{OUT},2025-09-02"),
        (HEADER, "QQ7,OSL,BGO,2025-09-02T07:10+02:00,2025-09-02T08:05+02:00"),
    ],
)
def test_daily_keeps_the_local_time_when_the_clocks_change(saved, lines):
    schedule = read_schedule(saved(*lines, start="2025-10-25", end="2025-10-26", daily=True))
    assert [f"{f.id} {f.departure:%H%M%z} {f.arrival:%H%M%z}" for f in schedule] == [
        "QQ7-OSL-1025 0710+0200 0805+0200",
        "QQ7-OSL-1026 0710+0100 0805+0100",
    ]


def test_a_dated_day_is_repeated_only_if_asked(saved, caplog):
    lines = f"{HEADER},Date", f"{OUT},2025-09-02"
    assert days(saved(*lines, **WEEK)) == "2"
    assert "add --daily" in caplog.text
    with pytest.raises(InputError, match="repeats one day, but"):
        days(saved(*lines, f"{OUT},2025-09-03", daily=True, **WEEK))
    with pytest.raises(InputError, match="needs the days"):
        saved(*lines, daily=True)


def test_what_may_be_a_date_is_not_passed_over_in_silence(saved, caplog):
    assert days(saved(f"{HEADER},Days,Launch", f"{OUT},246,2025-09-03", **WEEK)) == "246"
    assert "If one of 'Launch' is that, give --column valid_from=HEADER" in caplog.text
    with pytest.raises(InputError, match="column date: it is missing"):
        days(saved(f"{HEADER},Month,Day", f"{OUT},9,3", **WEEK))
