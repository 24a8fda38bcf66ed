"""The examples run and show what they promise, and the reference lacks no public name."""

import re

import pytest
from matplotlib import pyplot

import spillwatch
from docs.site.examples import page_of
from docs.site.reference import commands_page, python_page
from tests.docs.manual import blocks
from tests.shared import ROOT

EXAMPLES = sorted([*ROOT.glob("examples/*.py"), *ROOT.glob("examples/*.ipynb")])
SHOWS = {
    "common_cause": r"without the control: [5-9]\d, with it: [12]\d\n",
    "what_if": r"loss +\d{3},\d{3}\n",
    "who_hits_whom": r"(?s)response_bp</th>\s*</tr>\s*</thead>.{0,60}<td>sim-ES</td>",
}


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_an_example_runs(example, tmp_path):
    page = page_of(example, tmp_path)
    assert re.search(SHOWS[example.stem], page), page
    pictures = re.findall(r"!\[.*\]\((.+)\)", page)
    assert pictures and all((tmp_path / name).stat().st_size > 5000 for name in pictures)


@pytest.mark.filterwarnings("ignore::spillwatch.FitWarning")
@pytest.mark.parametrize("page", sorted(ROOT.glob("docs/methods/*.md")), ids=lambda path: path.name)
def test_a_methods_page_shows_what_its_example_gives(page, capsys):
    pyplot.switch_backend("agg")
    assert blocks(page, "python") or blocks(page, "sh") or blocks(page, "toml")
    for code in blocks(page, "python"):
        exec(code, {"spillwatch": spillwatch, "quotes": spillwatch.simulate_quotes()})
        if printed := capsys.readouterr().out:
            assert printed in blocks(page, "text")
        else:
            assert pyplot.gca().has_data()
        pyplot.close("all")


def test_the_reference_has_every_name_and_command():
    page = python_page()
    assert [name for name in spillwatch.__all__ if f"### {name}\n" not in page] == []
    assert "Result.to_frame(table=None)" in page and "Store.closes(" in page
    assert "## spillwatch analyze stress\n" in commands_page()
