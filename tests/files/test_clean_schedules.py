"""The short cut for clean schedules, against the full reader."""

import subprocess
import sys
from dataclasses import astuple

import pytest

from distcrew import InputError, read_schedule

CLEAN = """\
flight,origin,destination,departure,arrival,aircraft,deadhead_only,delay_weight,pilots,format_version
Q1,OSL,BGO,2025-05-05T11:00+02:00,2025-05-05T11:55:30+02:00,LN-A,false,0.1,3,1
Q2,BGO,OSL,2025-05-05T11:00Z,2025-05-05T14:00+02:00,LN-B,true,,,1"""


def outcome(file, caplog):
    caplog.clear()
    try:
        return [repr(astuple(flight)) for flight in read_schedule(file)], caplog.messages
    except InputError as error:
        return str(error)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        ("\n", "\r\n"),
        *(("Q2", new) for new in ("Q1", " Q2", "'=Q2", "", '"Q,2"')),
        *(("Q2,BGO", f"Q2,{new}") for new in ("bgo", "ENBR")),
        *(("LN-B", new) for new in ("ln-a", "TBA", "")),
        *(("11:00Z", new) for new in ("11:00", "15:00Z", "24:00Z", "29:00Z")),
        *((",,,1", new) for new in (",-1,,1", ",,5,1", ",,,2", "", ",,,1,9", ",,,1\n")),
        ("true", "yes"),
        ("pilots", "aircraft"),
        ("aircraft", "Tail"),
    ],
)
def test_it_agrees_with_the_full_reader(saved, caplog, old, new):
    text = CLEAN.replace(old, new)
    # Any setting takes the long way.
    assert outcome(saved(text), caplog) == outcome(saved(text, encoding="utf-8"), caplog)


def test_it_imports_no_slow_library(saved):
    program = (
        "import sys, distcrew; distcrew.read_schedule(sys.argv[1]);"
        "print({'pandas', 'python_calamine', 'charset_normalizer'} & set(sys.modules))"
    )
    printed = subprocess.check_output([sys.executable, "-c", program, saved(CLEAN)], text=True)
    assert printed.strip() == "set()"
