"""The manual's examples do what it says."""

import re
import shutil
import tomllib
from pathlib import Path

import distcrew

DOCS = Path(__file__).parents[1] / "docs"


def example(page, language):
    return re.search(f"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)[1]


def test_the_rules_page_shows_every_key_with_its_default():
    shown = tomllib.loads(example("rules.md", "toml"))
    defaults = distcrew.Rules(bases=shown["bases"], schedule={"period_days": 7})
    defaults = defaults.model_dump(exclude_none=True)
    for section in ("schedule", "duty", "pairing", "cost"):
        assert shown[section] == defaults[section]
    assert shown["bases"]["BOS"] == defaults["bases"]["BOS"]


def test_the_python_page_runs(airline, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(airline, tmp_path / "work"))
    exec(example("python.md", "python"), {})
    assert "pairing " in capsys.readouterr().out
    assert Path("run/pairings.csv").exists()


def test_every_link_leads_to_a_file():
    pages = [*DOCS.glob("*.md"), DOCS.parent / "README.md"]
    links = [
        (page, to) for page in pages for to in re.findall(r"]\(([^)#:]+)[)#]", page.read_text())
    ]
    assert len(links) > 100
    assert [(page.name, to) for page, to in links if not (page.parent / to).exists()] == []


def test_the_rule_that_is_shown_whole_is_the_real_one():
    source = (DOCS.parent / "distcrew/rules/duty/deadheads.py").read_text()
    assert source.endswith(example("extending.md", "python"))
