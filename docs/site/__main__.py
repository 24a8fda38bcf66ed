"""Gathers the pages, runs the examples and calls Sphinx: `python -m docs.site [FOLDER]`."""

import re
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from sphinx.cmd.build import build_main

from docs.site.examples import page_of
from docs.site.reference import commands_page, python_page

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


def gather(source: Path) -> None:
    """The repository's layout is kept, so that the pages' links hold. The README is the index."""
    shutil.copytree(ROOT / "docs", source / "docs", ignore=shutil.ignore_patterns("site", "__*"))
    shutil.copy(ROOT / "README.md", source)
    (folder := source / "examples").mkdir()
    for example in (*ROOT.glob("examples/*.py"), *ROOT.glob("examples/*.ipynb")):
        (folder / f"{example.stem}.md").write_text(page_of(example, folder), encoding="utf-8")
    (source / "python.md").write_text(python_page(), encoding="utf-8")
    (source / "commands.md").write_text(commands_page(), encoding="utf-8")
    for page in source.rglob("*.md"):
        text = re.sub(r"(examples/\w+)\.(py|ipynb)\)", r"\1.md)", page.read_text(encoding="utf-8"))
        page.write_text(text.replace("README.md", "index.md"), encoding="utf-8")
    index = (source / "README.md").rename(source / "index.md")
    readme = index.read_text(encoding="utf-8")
    index.write_text(readme + _menu(readme, source), encoding="utf-8")


def _menu(readme: str, source: Path) -> str:
    """A section for each row of the README's table of pages."""
    rows = re.findall(
        r"^\| (.+?) \| (.*\.md.*) \|$", readme.partition("## Manual")[2], re.MULTILINE
    )
    menu = {topic: re.findall(r"\]\(([^)#]+\.md)\)", cell) for topic, cell in rows}
    menu["Reference"] = ["python.md", "commands.md"]
    listed = {"index.md", *(page for pages in menu.values() for page in pages)}
    pages = (page.relative_to(source).as_posix() for page in source.rglob("*.md"))
    menu["Validation"] = sorted({*pages} - listed)
    return "".join(
        f"\n```{{toctree}}\n:caption: {topic}\n:hidden:\n\n" + "\n".join(pages) + "\n```\n"
        for topic, pages in menu.items()
    )


if __name__ == "__main__":
    site = Path(sys.argv[1]) if sys.argv[1:] else ROOT / "build" / "docs"
    with TemporaryDirectory() as temporary:
        gather(Path(temporary))
        cache = ["--doctree-dir", f"{temporary}/.doctrees"]
        code = build_main(["-qW", "--conf-dir", str(HERE), *cache, temporary, str(site)])
    print(f"The manual is at {site / 'index.html'}")
    sys.exit(code)
