import bz2
import gzip
import zipfile
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

from distcrew.errors import InputError
from distcrew.files.history import read_history

# Made-up flights: month, day, tail, origin, destination, departure, arrival, block, landed, delay.
FLIGHTS = [
    (3, 8, "N1", "LAX", "JFK", "2230", "0745", 315, "0805", 20),  # into summer time overnight
    (3, 9, "N2", "PHX", "LAX", "30", "55", 85, "45", -10),  # Arizona keeps its clock
    (3, 9, "N1", "JFK", "BOS", "2250", "2400", 70, "0015", 15),
    (3, 9, "N2", "BOS", "JFK", "2400", "0110", 70, "0100", -10),
    (3, 10, "N2", "ATL", "BHM", "1000", "0950", 50, "0950", 0),  # lands "before" it leaves
    (11, 1, "N3", "DEN", "ORD", "2130", "0050", 140, "0210", 140),  # the clocks go back meanwhile
]
IN_UTC = [
    ("2025-03-09T06:30", "2025-03-09T11:45"),
    ("2025-03-09T07:30", "2025-03-09T08:55"),
    ("2025-03-10T02:50", "2025-03-10T04:00"),
    ("2025-03-10T04:00", "2025-03-10T05:10"),
    ("2025-03-10T14:00", "2025-03-10T14:50"),
    ("2025-11-02T03:30", "2025-11-02T05:50"),
]
DIALECTS = {
    "monthly": (
        "FlightDate,Tail_Number,Origin,Dest,CRSDepTime,CRSArrTime,CRSElapsedTime,ArrTime,ArrDelay,",
        "2025-{:02}-{:02}",
    ),
    "custom": (
        "FL_DATE,TAIL_NUM,ORIGIN,DEST,CRS_DEP_TIME,CRS_ARR_TIME,CRS_ELAPSED_TIME,ARR_TIME,ARR_DELAY",
        "{}/{}/2025 12:00:00 AM",
    ),
    "expo": (
        "Year,Month,DayofMonth,TailNum,Origin,Dest,CRSDepTime,CRSArrTime,CRSElapsedTime,ArrTime,"
        "ArrDelay",
        "2025,{},{}",
    ),
    "kaggle": (
        "YEAR,MONTH,DAY,TAIL_NUMBER,ORIGIN_AIRPORT,DESTINATION_AIRPORT,SCHEDULED_DEPARTURE,"
        "SCHEDULED_ARRIVAL,SCHEDULED_TIME,ARRIVAL_TIME,ARRIVAL_DELAY",
        "2025,{},{}",
    ),
}


def dot_text(dialect="custom", flights=FLIGHTS):
    header, layout = DIALECTS[dialect]
    rows = (",".join([layout.format(*row[:2]), *map(str, row[2:])]) for row in flights)
    return "\n".join([header, *rows]) + "\n"


@pytest.fixture
def write(tmp_path):
    def save(content, name="history.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def assert_is_the_flights(history):
    def iso(minutes):
        return f"{datetime.fromtimestamp(60 * minutes, UTC):%Y-%m-%dT%H:%M}"

    flights = history.timetable
    assert list(zip(map(iso, flights.departure), map(iso, flights.arrival), strict=True)) == IN_UTC
    assert (flights.local_arrival // 60 % 24).tolist() == [7, 0, 0, 1, 9, 0]
    assert history.arrival_delay_minutes.tolist() == [row[-1] for row in FLIGHTS]
    assert flights.aircraft.tolist() == [row[2] for row in FLIGHTS]


@pytest.mark.parametrize("dialect", DIALECTS)
def test_each_dialect_gives_the_same_flights(write, dialect):
    assert_is_the_flights(read_history(write(dot_text(dialect))))


def test_clocks_alone_give_the_block_time_and_the_delay(write):
    bare = [(*row[:7], "NA", row[8], "") for row in FLIGHTS]
    assert_is_the_flights(read_history(write(dot_text(flights=bare))))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_compression_is_known_by_content(write, pack):
    assert_is_the_flights(read_history(write(pack(dot_text().encode()), "download")))


def test_a_zip_gives_all_its_tables_and_skips_its_notes(tmp_path):
    with zipfile.ZipFile(tmp_path / "year.zip", "w") as archive:
        archive.writestr("readme.html", "<p>About these columns</p>")
        archive.writestr("__MACOSX/._late.csv", "\0\5")
        archive.writestr("late.csv", dot_text("monthly", FLIGHTS[3:]))
        archive.writestr("soon.csv", dot_text("expo", FLIGHTS[:3]))
    assert_is_the_flights(read_history(tmp_path / "year.zip"))


def test_parquet_with_typed_columns(write, tmp_path):
    frame = pd.read_csv(write(dot_text("monthly")), parse_dates=["FlightDate"])
    frame.astype({"ArrTime": float, "Origin": "category"}).to_parquet(tmp_path / "h.parquet")
    assert_is_the_flights(read_history(tmp_path / "h.parquet"))


def test_overlapping_files_count_a_flight_once(write):
    paths = [write(dot_text("kaggle", FLIGHTS[2:]), "b"), write(dot_text("expo", FLIGHTS[:4]), "a")]
    history = read_history(paths)
    assert_is_the_flights(history)
    assert history.dropped == {"listed twice": 2}


def test_a_plain_table_in_utc_gets_its_airports_clocks(write):
    rows = [
        f"{row[2]},{row[3]},{row[4]},{leaves}Z,{lands}Z,{row[-1]}"
        for row, (leaves, lands) in zip(FLIGHTS, IN_UTC, strict=True)
    ]
    header = "aircraft,origin,destination,departure,arrival,arrival_delay"
    assert_is_the_flights(read_history(write("\n".join([header, *rows]))))


def test_made_up_codes_keep_the_clock_they_came_with(write):
    text = "origin,destination,departure,arrival,arrival_delay\n"
    history = read_history(write(text + "AAA,HUB,2025-01-06T08:00Z,2025-01-06T09:00Z,5"))
    assert history.timetable.local_departure % 1440 == [8 * 60]


@pytest.mark.parametrize(("east", "west"), [("+12:00", "+10:00"), ("", "")])
def test_a_plain_table_with_actual_times(write, east, west):
    text = "origin,destination,departure,arrival,actual_arrival\n"
    text += f"AKL,SYD,2025-06-09T22:00{east},2025-06-09T23:40{west},2025-06-10T00:05{west}"
    history = read_history(write(text))
    assert history.timetable.block_minutes == [220]
    assert history.arrival_delay_minutes == [25]


def test_an_unknown_airport_is_placed_by_the_other_end(write):
    flights = FLIGHTS.copy()
    flights[4] = (*FLIGHTS[4][:4], "10599", *FLIGHTS[4][5:])
    flights[1] = (*FLIGHTS[1][:3], "14107", *FLIGHTS[1][4:])
    assert_is_the_flights(read_history(write(dot_text(flights=flights))))


def test_it_says_what_was_dropped_and_why(write, caplog):
    text = """\
FL_DATE,OP_CARRIER,TAIL_NUM,ORIGIN,DEST,CRS_DEP_TIME,CRS_ARR_TIME,ARR_DELAY,CANCELLED,DIVERTED
2025-01-06,XX,UNKNOW,JFK,BOS,0800,0910,4.00,0.00,0.00
2025-01-06,XX,,JFK,BOS,0900,1010,,1.00,0.00
2025-01-06,XX,N1,JFK,BOS,1000,1110,,0.00,1.00
2025-01-06,XX,N1,JFK,BOS,1100,1210,NA,0.00,0.00
2025-01-06,XX,N1,12478,10721,1200,1310,3,0.00,0.00
2025-01-06,XX,N1,JFK,BOS,,1410,3,0.00,0.00
2025-01-06,XX,N1,JFK,BOS,1400,1510,-1437,0.00,0.00
2025-01-06,YY,N2,JFK,BOS,1500,1610,3,0.00,0.00
"""
    history = read_history(write(text), carrier="xx")
    assert history.timetable.aircraft.tolist() == [""]
    assert history.dropped == {
        "cancelled": 1,
        "diverted": 1,
        "without an actual arrival": 1,
        "at airports with no known time zone (such as 12478-10721)": 1,
        "without an airport or a scheduled time": 1,
        "that landed before they were due to leave": 1,
        "of carriers other than xx": 1,
    }
    assert all(reason in caplog.text for reason in history.dropped)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",2250,", ",2275,", r"history.csv, row 4, column CRS_DEP_TIME: '2275' is not a time"),
        ("3/10/2025", "13/3/2025", r"row 6, column FL_DATE: '13/3/2025.* month first"),
        (" 12:00:00 AM", "", r"row 2, column FL_DATE: '3/8/2025' could have the day or the month"),
        (",140\n", ",late\n", r"row 7, column ARR_DELAY: 'late' is not a number"),
        (",DEST,", ",END,", r"row 1, column destination: it is missing; .*'END'.* --column"),
        ("FL_DATE", "WHEN", r"column date: it is missing"),
        ("ARR_TIME,ARR_DELAY", "A,B", r"column arrival_delay: it is missing"),
    ],
)
def test_an_error_names_the_row_and_the_files_own_header(write, old, new, message):
    with pytest.raises(InputError, match=message):
        read_history(write(dot_text().replace(old, new)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(dot_text().encode())[:-20], "can't be unpacked"),
        (b"PK\3\4 and no more", "can't be unpacked"),
        (dot_text(flights=[]), "no flight can be used: there are no rows"),
        (dot_text("expo", []), "no flight can be used: there are no rows"),
    ],
    ids=["cut gzip", "cut zip", "no rows", "no rows, date in parts"],
)
def test_unusable_files(write, content, message):
    with pytest.raises(InputError, match=message):
        read_history(write(content))


@pytest.mark.parametrize(
    ("name", "delay_column"),
    [
        ("kaggle2015_raw", "ARRIVAL_DELAY"),
        ("prezip_2020_Reporting_Airline", "ArrDelay"),
        ("transtats_2015_UNIQUE_CARRIER_no_tail", "ARR_DELAY"),
        ("transtats_2021_OP_UNIQUE_CARRIER", "DEP_DELAY"),
    ],
)
def test_files_as_their_publishers_wrote_them(shared, name, delay_column):
    path = shared / f"data/formats/{name}.csv"
    stated = pd.read_csv(path)[delay_column]
    history = read_history(path)
    assert sorted(history.arrival_delay_minutes) == sorted(stated.dropna())
    assert sum(history.dropped.values()) == stated.isna().sum()


@pytest.mark.slow
def test_real_clocks_agree_with_the_stated_block_times_and_delays(shared, tmp_path):
    path = shared / "data/cases/jetblue-e190/history.csv.gz"
    pd.read_csv(path).drop(columns=["CRSElapsedTime", "ArrDelay"]).to_parquet(tmp_path / "clocks")
    stated, derived = read_history(path), read_history(tmp_path / "clocks")
    assert np.mean(stated.timetable.arrival == derived.timetable.arrival) > 0.999
    assert np.mean(stated.arrival_delay_minutes == derived.arrival_delay_minutes) > 0.999
