"""Runs a script or a notebook of `examples/`, and writes it as a page with what it showed."""

import ast
import io
import json
from contextlib import chdir, redirect_stdout
from pathlib import Path

import matplotlib
from matplotlib import pyplot


def page_of(example: Path, folder: Path) -> str:
    """Markdown. The pictures, and any file that the example writes, go into `folder`."""
    matplotlib.use("agg")
    parts, names = [], {"__name__": "__main__"}
    for kind, text in _cells(example):
        if kind != "code":
            parts.append(text)
            continue
        parts.append(f"```python\n{text}\n```")
        with chdir(folder), redirect_stdout(io.StringIO()) as printed:
            value = _run(text, names)
        if printed.getvalue():
            parts.append(f"```text\n{printed.getvalue()}```")
        if hasattr(value, "_repr_html_"):
            parts.append(f"```{{raw}} html\n{value._repr_html_()}\n```")
        for number in pyplot.get_fignums():
            picture = f"{example.stem}-{len(parts)}.png"
            pyplot.figure(number).savefig(folder / picture)
            parts.append(f"![The plot]({picture})")
        pyplot.close("all")
    return "\n\n".join(parts) + "\n"


def _cells(example: Path) -> list[tuple[str, str]]:
    text = example.read_text(encoding="utf-8")
    if example.suffix == ".ipynb":
        return [(cell["cell_type"], "".join(cell["source"])) for cell in json.loads(text)["cells"]]
    _, about, code = text.split('"""', 2)
    return [("markdown", f"# {about}"), ("code", code.strip())]


def _run(code: str, names: dict[str, object]) -> object:
    """The value of the last line, as a notebook would show it."""
    *first, last = ast.parse(code).body
    if not isinstance(last, ast.Expr) or code.endswith(";"):
        exec(code, names)
        return None
    exec(compile(ast.Module(first, []), "<cell>", "exec"), names)
    return eval(compile(ast.Expression(last.value), "<cell>", "eval"), names)
