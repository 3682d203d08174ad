"""`distcrew backtest`, in this process and on Ray."""

import subprocess
import sys
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from small_histories import write_case

COMMAND = "backtest case/history.csv --rules case/rules.toml --scenario-count 40 --gap 0.02"


@pytest.mark.slow
def test_the_weeks_come_out_the_same_on_ray(run, offline):
    write_case(Path("case"))
    code, printed = run(f"{COMMAND} --weeks 2 --out here --workers 0")
    assert code == 0
    assert all(words in printed for words in ("2008-03-10", "Real over", "real delays of 2 weeks"))
    assert run("report here")[0] == 0
    flags = f"{COMMAND} --weeks 2 --out ray --workers 2".split()
    command = [*offline, sys.executable, "-m", "distcrew", *flags]
    ended = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "without Ray" not in ended.stderr
    assert pq.read_table("ray/backtest.parquet") == pq.read_table("here/backtest.parquet")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--weeks 9", "9 weeks are too many"),
        ("--fleet E190", "column fleet: it is missing"),
        ("--carrier YY", "210 of carriers other than YY"),
    ],
)
def test_bad_input_gets_exit_code_2(run, flags, message):
    write_case(Path("case"))
    code, printed = run(f"{COMMAND} --out out {flags}")
    assert (code, message in printed) == (2, True)
