import sys

import pytest
from small_cases import random_problem, random_scenarios

from distcrew.cli import main
from distcrew.files.rules import write_rules
from distcrew.files.scenarios import write_scenarios
from distcrew.files.schedules import write_schedule


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder with a small schedule. Returns its exit code and output."""
    problem = random_problem(8, flights=18)
    monkeypatch.chdir(tmp_path)
    write_schedule("week.csv", problem.schedule)
    write_rules("rules.toml", problem.rules)
    write_scenarios("delays.csv", random_scenarios(problem, 0))
    write_scenarios("fresh.csv", random_scenarios(problem, 1))

    def command(line):
        monkeypatch.setattr(sys, "argv", ["distcrew", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, "".join(capsys.readouterr())

    return command
