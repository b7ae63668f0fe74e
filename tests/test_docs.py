import re
import tomllib

import pytest

from fem_caster import Case, run
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def snippets(language, pages):
    return [
        pytest.param(text, id=page.name)
        for page in pages
        for text in re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)
    ]


@pytest.mark.parametrize("text", snippets("python", [ROOT / "README.md", ROOT / "docs/python.md"]))
def test_python_examples_run(text, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(text, {})
    assert re.search(r"\d", capsys.readouterr().out)


@pytest.mark.parametrize(
    "text", snippets("toml", [ROOT / "docs/cases.md", ROOT / "docs/castings.md"])
)
def test_whole_cases_run(text):
    assert run(Case(tomllib.loads(text))).summary["energy_balance_error"] < 1e-4


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
