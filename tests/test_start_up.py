"""A command imports what it needs, and no more. Each test starts a process of its own."""

import subprocess
import sys

import pytest

import distcrew
from distcrew.api.warm_up import warm_up

NEVER_NEEDED = {"ray", "statsmodels", "scipy.stats", "scipy.optimize", "scipy.sparse.csgraph"}
ONLY_FOR_OUTPUTS = {"pandas", "jinja2", "xlsxwriter", "pyarrow.parquet"}


def imported_by(code, *arguments):
    program = f"import sys\n{code}\nprint(*sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", program, *arguments], text=True)
    return set(printed.splitlines()[-1].split())


def imported_by_command(*arguments):
    code = "from distcrew.cli.app import app\nassert not app(standalone_mode=False)"
    return imported_by(code, *arguments)


@pytest.fixture(scope="module")
def solved(airline, tmp_path_factory):
    """The run's folder, and the modules that the run imported."""
    warm_up()  # compiling imports much more
    out = tmp_path_factory.mktemp("solved")
    inputs = airline / "week.csv", "--rules", airline / "rules.toml"
    return out, imported_by_command("solve", *inputs, "--out", out, "--workers=0", "--gap=0.5")


def test_the_search_can_start_without_the_libraries_for_outputs():
    modules = imported_by("from distcrew import solve")
    assert "distcrew.solver.solver" in modules
    assert not modules & (NEVER_NEEDED | ONLY_FOR_OUTPUTS)


def test_a_plain_solve_loads_cached_kernels_without_the_compiler(solved):
    _, modules = solved
    assert modules >= ONLY_FOR_OUTPUTS
    assert not modules & (NEVER_NEEDED | {"numba.np.polynomial.polynomial_core"})


def test_check_imports_neither_the_solver_nor_the_report(solved, airline):
    inputs = airline / "week.csv", "--rules", airline / "rules.toml"
    modules = imported_by_command("check", *inputs, "--plan", solved[0] / "pairings.csv")
    assert "distcrew.rules.checking" in modules
    assert not modules & (NEVER_NEEDED | {"numba", "pyscipopt", "scipy", "jinja2", "xlsxwriter"})


def test_a_runs_report_is_the_one_that_its_files_give(solved):
    """The run itself doesn't read its plans back."""
    written = (solved[0] / "report.html").read_bytes()
    assert distcrew.write_report(solved[0]).read_bytes() == written
