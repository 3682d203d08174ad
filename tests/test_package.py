"""What an installation offers: help, version, completion, a quiet import and a kernel cache."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
from typer.main import get_command
from typer.testing import CliRunner

import distcrew
from distcrew.cli.app import app
from distcrew.compiling import _version_of_kernels

COMMANDS = get_command(app).commands


def output_of(*command, cwd=None, **variables):
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.parametrize("name", COMMANDS)
def test_a_commands_help_has_an_example_that_it_accepts(name):
    shown = CliRunner().invoke(app, [name, "--help"], terminal_width=200).output
    program, command, *arguments = shlex.split(re.search("Example: (.*)", shown)[1])
    assert (program, command) == ("distcrew", name)
    assert COMMANDS[name].make_context(name, arguments).args == []


def test_the_version_is_that_of_the_installed_package():
    shown = output_of(sys.executable, "-m", "distcrew", "--version")
    assert shown == f"distcrew {version('distcrew')}\n"


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("bash"), reason="bash is not installed")
@pytest.mark.parametrize(
    ("typed", "offered"),
    [("sw", "sweep"), ("solve --rul", "--rules"), ("solve --method fl", "flight-pair")],
)
def test_bash_completes(typed, offered, tmp_path):
    script = f"""
        distcrew --install-completion >/dev/null
        source ~/.bashrc
        COMP_WORDS=(distcrew {typed}) COMP_CWORD={len(typed.split())}
        _distcrew_completion distcrew
        echo "${{COMPREPLY[@]}}"
    """
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    assert output_of("bash", "-c", script, HOME=tmp_path, PATH=path).split() == [offered]


@pytest.mark.slow
def test_importing_prints_nothing_and_starts_nothing(tmp_path):
    code = """if True:
        import sys, threading, psutil
        from distcrew import *
        assert "ray" not in sys.modules or not sys.modules["ray"].is_initialized()
        assert threading.active_count() == 1
        assert not psutil.Process().children() and not psutil.Process().net_connections()
    """
    assert output_of(sys.executable, "-c", code, cwd=tmp_path) == ""
    assert not any(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("has_home", [True, False])
def test_kernels_run_where_the_package_cannot_be_written_to(has_home, tmp_path):
    shutil.copy(Path(distcrew.__file__).with_name("compiling.py"), tmp_path)
    (tmp_path / "sums.py").write_text("import compiling\n@compiling.kernel\ndef one(): return 1")
    blocked = tmp_path / "__pycache__"
    blocked.touch()  # unlike permissions, a file in a folder's place stops root too
    home = tmp_path if has_home else blocked
    places = {"HOME": home, "XDG_CACHE_HOME": "", "NUMBA_CACHE_DIR": ""}
    code = "import sums; print(sums.one())"
    assert output_of(sys.executable, "-c", code, cwd=tmp_path, **places) == "1\n"
    assert any(tmp_path.glob(".cache/distcrew-*/*/*.nbc")) == has_home


KERNEL_PACKAGE = {
    "__init__": "",
    "loops": """from air.terms import LIMIT, Shape
from air import law
from .near import helper
@kernel
def total(shape: Shape): return LIMIT + law.REST
""",
    "terms": """from air.units import HOUR as H
from air.tables import table
from air.words import describe
LIMIT = 8 * H + table()
class Shape:
    def __str__(self): return describe(self)
""",
    "units": "try:\n    from air.deep import HOUR\nexcept ImportError:\n    HOUR = 60",
    "deep/__init__": "from .clock import HOUR",
    "deep/clock": "HOUR = 60",
    "tables": "import air.rows\ndef table(): return air.rows.FIRST",
    "rows": "FIRST = 1",
    "law": "from air.nights import NIGHT\nREST = NIGHT",
    "nights": "NIGHT = 600",
    "near": "def helper(): pass",
    "words": "def describe(shape): return ''",
    "command": "from air.loops import total",
}


@pytest.mark.parametrize("edited", KERNEL_PACKAGE)
def test_the_kernel_cache_is_renewed_by_just_the_files_that_kernels_depend_on(edited, tmp_path):
    package, memo = tmp_path / "air", tmp_path / "memo"
    (package / "deep").mkdir(parents=True)
    for name, text in KERNEL_PACKAGE.items():
        (package / f"{name}.py").write_text(text)
    before = _version_of_kernels(package, memo)
    assert _version_of_kernels(package, memo) == before
    memo.write_bytes(memo.read_bytes()[:-3])  # as another process sees it while it is written
    assert _version_of_kernels(package, memo) == before
    (package / f"{edited}.py").write_text(KERNEL_PACKAGE[edited] + "\nNEW = 1")
    matters = edited not in ("__init__", "words", "command")
    assert (_version_of_kernels(package, memo) != before) == matters
