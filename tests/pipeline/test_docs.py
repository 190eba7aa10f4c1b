import pkgutil
import re
from pathlib import Path

import pytest

import glane
from _glane.flows.cli.display import show_outcome
from _glane.flows.reports.dictionary import pages
from tests.commands import invoked

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_dictionary_is_that_of_the_contracts():
    written = {path.name: path.read_text(encoding="utf-8") for path in (ROOT / "docs" / "dictionary").iterdir()}
    assert written == pages(), "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_and_functions_exist(page):
    text = page.read_text(encoding="utf-8")
    assert [link for link in re.findall(r"\]\(([\w./-]+)[#)]", text) if not (page.parent / link).exists()] == []
    for link, anchor in re.findall(r"\]\(([\w./-]*)#([^)]+)\)", text):
        headings = re.findall(r"^#+ (.*)", (page.parent / (link or page.name)).read_text("utf-8"), re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], link
    for name in re.findall(r"`((?:transforms|contracts|flows|warehouse)(?:\.\w+)+)`", text):
        pkgutil.resolve_name(f"_glane.{name}")  # Raises if there is no such module, function or class.


def test_each_command_has_its_whole_line_of_help_its_row_and_its_function():
    listed = dict(re.findall(r"^  ([a-z]+)  +(.*)", invoked("--help").output, re.MULTILINE))
    assert [line for line in listed.values() if line.endswith("...")] == []
    assert set(re.findall(r"^\| `glane (\w+)", (ROOT / "docs/commands.md").read_text("utf-8"), re.M)) == set(listed)
    assert set(listed) - set(glane.__all__) == {"open"}


def test_the_first_workspace_of_the_readme_is_credited(tmp_path):
    for name, text in re.findall(r"`my-project/(\S+)`\n\n```\w+\n(.*?)```", PAGES[0].read_text("utf-8"), re.DOTALL):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    outcome = glane.check(tmp_path)
    assert (outcome.totals["credited_farms"].item(), outcome.findings.height, outcome.doubts.height) == (1, 0, 0)
    assert f"earns {outcome.totals['certifiable_tco2e'].item():.2f} tCO2e" in PAGES[0].read_text("utf-8")


def test_the_readme_shows_the_totals_of_the_demo(demo, capsys):
    show_outcome(
        glane.Outcome(*(glane.query(demo, f"FROM {each}") for each in ("collective_totals", "findings"))), demo
    )
    assert capsys.readouterr().out.startswith(re.search(r"```text\n(.*?)```", PAGES[0].read_text("utf-8"), re.S)[1])
