"""Every link in the manual leads somewhere, and the README leads to every page."""

import re

import pytest

from tests.docs.manual import PAGES


def links(page):
    found = re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", page.read_text(encoding="utf-8"))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    for target, anchor in links(page):
        assert target.exists(), target
        assert not anchor or anchor in anchors(target), f"{target.name}#{anchor}"


def test_the_readme_links_every_page():
    readme, *pages = PAGES
    listed = {target for target, _ in links(readme)}
    # A method's evidence is reached from its own page.
    cited = {target for page in listed & set(pages) for target, _ in links(page)}
    assert set(pages) <= listed | {page for page in cited if page.parent.name == "validation"}
