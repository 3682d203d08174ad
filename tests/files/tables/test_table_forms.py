"""Each of the four kinds of table reads the same, however it was saved."""

import gzip
import io
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pandas as pd
import pytest

import distcrew
from distcrew import InputError, InputFile

CLEAN = {
    "schedule": """\
flight,origin,destination,departure,arrival,aircraft,delay_weight
101,ZRH,LHR,2025-03-14T08:00+01:00,2025-03-14T08:50+00:00,Zürich,1.5
102,LHR,ZRH,2025-03-14T21:20+00:00,2025-03-15T00:00+01:00,Zürich,1
""",
    "plan": "pairing,base,flight,deadhead\nZürich 1,ZRH,101,false\nZürich 1,ZRH,102,true\n",
    "scenarios": "scenario,flight,delay_minutes\nFöhn,101,12.5\nFöhn,102,-5\ncalm,102,0\n",
    "history": """\
origin,destination,departure,arrival,arrival_delay,aircraft
ZRH,LHR,2025-03-14T08:00+01:00,2025-03-14T08:50+00:00,12.5,Zürich
LHR,ZRH,2025-03-14T21:20+00:00,2025-03-15T00:00+01:00,-5,Zürich
""",
}
USUAL_HEADERS = {
    "schedule": "Flight No.,From,To,STD,STA,A/C Reg,Delay weight",
    "plan": "Trip,Crew base,Flight #,DH",
    "scenarios": "Scenario ID,Flt,Delay (min)",
    "history": "Dep,Arr,STD,STA,Arrival delay [min],Tail",
}


def frame(text):
    return pd.read_csv(io.StringIO(text))


def workbook(*sheets, merged=None):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets:
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
        if merged:
            sheet.merge_cells(merged)
    book.save(content)
    return content.getvalue()


def rows(text):
    return [frame(text).columns, *frame(text).itertuples(index=False)]


def zipped(name, content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(name, content)
    return packed.getvalue()


FORMS = {
    "marked UTF-8": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old Mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "European": lambda text: f"sep=;\n{text.replace(',', ';').replace('.', ',')}".encode(),
    "all quoted": lambda text: frame(text).to_csv(index=False, quoting=1).encode(),
    "title and gaps": lambda text: ("Week 11, draft\n\n" + text.replace("\n", "\n,,\n")).encode(),
    "stray spaces": lambda text: text.replace(",", " , ").encode(),
    "reversed columns": lambda text: frame(text).iloc[:, ::-1].to_csv().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "Parquet": lambda text: frame(text).to_parquet(),
    "Excel": lambda text: workbook(("Sheet1", rows(text))),
    "Excel with notes": lambda text: workbook(
        ("Notes", [["Draft"]]),
        ("Blank", []),
        ("Data", [["Week 11"], [], *([None, *row] for row in rows(text)), []]),
    ),
    "zipped Excel": lambda text: zipped("a.xlsx", workbook(("Sheet1", rows(text)))),
}


@pytest.fixture
def read(tmp_path):
    def parse(kind, content, **how):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        file = InputFile(tmp_path / "file", **how)
        if kind == "schedule":
            return repr(distcrew.read_schedule(file).flights)
        if kind == "plan":
            return distcrew.read_plan(file)
        if kind == "history":
            history = distcrew.read_history(file)
            return repr((history.timetable, history.arrival_delay_minutes))
        (tmp_path / "week.csv").write_text(CLEAN["schedule"], "utf-8")
        schedule = distcrew.read_schedule(tmp_path / "week.csv")
        return distcrew.read_scenarios(file, schedule).delay_minutes.tolist()

    return parse


@pytest.mark.slow
@pytest.mark.parametrize("kind", CLEAN)
def test_every_way_of_saving_gives_the_clean_files_result(read, kind):
    clean = read(kind, CLEAN[kind])
    assert [name for name, save in FORMS.items() if read(kind, save(CLEAN[kind])) != clean] == []


@pytest.mark.parametrize("kind", CLEAN)
def test_usual_headers_are_known_and_others_can_be_named(read, kind):
    header, body = CLEAN[kind].split("\n", 1)
    clean = read(kind, CLEAN[kind])
    assert read(kind, f"{USUAL_HEADERS[kind].upper()}\n{body}") == clean
    odd = {column: f"Spalte {number}" for number, column in enumerate(header.split(","))}
    text = ",".join(odd.values()) + f"\n{body}"
    assert read(kind, text, columns=odd) == clean
    with pytest.raises(InputError, match=r"missing.*'Spalte 0'.*--column \w+=HEADER.*columns"):
        read(kind, text)


def test_a_header_that_may_be_an_airport_or_a_time_is_settled_by_the_others(read):
    body = CLEAN["schedule"].split("\n", 1)[1]
    for headers in ("Departure,Arrival,STD,STA", "From,To,Dep,Arr", "Dep,Arr,Dep time,Arr time"):
        text = f"Flight,{headers},Reg,delay_weight\n{body}"
        assert read("schedule", text) == read("schedule", CLEAN["schedule"])


def test_other_columns_leave_a_clean_schedule_as_it_is(read):
    header, *lines = CLEAN["schedule"].splitlines()
    extra = "date,Type,Type,carrier,block_minutes,departure (UTC),flight*,Day change,Tail"
    text = "\n".join([f"{header},{extra}", *(f"{line},Mon,a,b,LX,1:50,x,x,x,x" for line in lines)])
    assert read("schedule", text) == read("schedule", CLEAN["schedule"])


def test_doubts_about_headers_are_voiced(read, caplog):
    read("schedule", CLEAN["schedule"].replace("delay_weight", "Reg"))
    assert "--column aircraft=Reg" in caplog.text
    read("schedule", CLEAN["schedule"].replace("aircraft", "Kz"), columns={"aircraft": "Kzz"})
    assert "no column is headed 'Kzz'" in caplog.text
    with pytest.raises(InputError, match="'tail' is not one of"):
        read("schedule", CLEAN["schedule"], columns={"tail": "Kz"})


def test_excels_own_dates_and_times(read):
    header = ["Flight", "From", "To", "STD", "STA", "Reg", "delay_weight", "Date"]
    first, second = [101, "ZRH", "LHR"], [102, "LHR", "ZRH"]
    day, hair = datetime(2025, 3, 14), timedelta(milliseconds=2)
    for times in (
        (time(8), time(8, 50), time(21, 20), time(0)),
        (800, 850, 2120, 2400),
        (8 / 24, 530 / 1440, timedelta(minutes=1280), timedelta(hours=24)),
        [day + timedelta(minutes=m) - hair * (m == 530) for m in (480, 530, 1280, 1440)],
    ):
        table = [
            header,
            [*first, *times[:2], "Zürich", 1.5, date(2025, 3, 14)],
            [*second, *times[2:], "Zürich", 1],
        ]
        content = workbook(("Week", table), merged="H2:H3")
        assert read("schedule", content) == read("schedule", CLEAN["schedule"])


def test_two_fitting_sheets_need_a_choice(read):
    other = CLEAN["plan"].replace("true", "false")
    content = workbook(("May", rows(other)), ("June", rows(CLEAN["plan"])))
    with pytest.raises(InputError, match=r"'May', 'June' .* --sheet NAME \(InputFile's sheet\)"):
        read("plan", content)
    assert read("plan", content, sheet="june") == read("plan", CLEAN["plan"])


def test_what_may_stand_for_nothing_is_pointed_out(read, caplog):
    table = [["scenario", "flight", "delay_minutes"], ["wet", 101, 5]]
    read("scenarios", workbook(("May", [*table, ["wet", 102]])))
    [warning] = caplog.messages
    assert "1 row has an empty delay_minutes" in warning
    for cell in ("#N/A", "=1+1"):
        assert read("scenarios", workbook(("May", [*table, ["wet", 102, cell]]))) == [[5, 0]]
    assert caplog.text.count("count as empty") == 2
    unassigned = CLEAN["schedule"].replace("Zürich", "tba")
    assert "aircraft='tba'" in read("schedule", unassigned)
    assert "--no-tail tba" in caplog.text
    assert "aircraft='tba'" not in read("schedule", unassigned, no_tail="TBA")


def test_a_workbooks_error_names_the_sheet_and_its_row(read):
    table = [["Title"], [], *rows(CLEAN["plan"].replace("true", "maybe"))]
    with pytest.raises(InputError, match="sheet June, row 5, column deadhead: 'maybe'"):
        read("plan", workbook(("June", table)))
    with pytest.raises(InputError, match="this workbook can't be opened"):
        read("plan", zipped("xl/workbook.xml", "<cut"))


@pytest.mark.parametrize(
    ("name", "encoding", "found_alone"),
    [("Москва утром", "cp1251", True), ("東京のたび", "cp932", True), ("Łódź", "cp1250", False)],
)
def test_code_pages(read, caplog, name, encoding, found_alone):
    content = CLEAN["plan"].replace("Zürich 1", name).encode(encoding)
    assert read("plan", content, encoding=encoding).pairings[0].name == name
    assert not caplog.text
    assert (read("plan", content).pairings[0].name == name) == found_alone
    assert "--encoding" in caplog.text


def test_a_mark_that_may_be_thousands_needs_a_choice(read):
    text = 'scenario,flight,delay_minutes\nwet,101,"1,250"\n'
    with pytest.raises(InputError, match=r"thousands or a decimal.*--decimal-mark"):
        read("scenarios", text)
    assert read("scenarios", text, decimal_mark=".") == [[1250, 0]]
    assert read("scenarios", text, decimal_mark=",") == [[1.25, 0]]
    for spelling in ("1,250.5", "1.250,5", "1 250,5"):
        assert read("scenarios", text.replace("1,250", spelling)) == [[1250.5, 0]]


def test_names_that_only_look_alike_are_one(read):
    plan = read("plan", CLEAN["plan"].replace("Zürich 1", "Zu\u0308rich\u00a01", 1))
    assert len(plan.pairings) == 1
    mixed = CLEAN["scenarios"].replace("Föhn", "Fo\u0308hn", 1)
    assert read("scenarios", mixed) == read("scenarios", CLEAN["scenarios"])
