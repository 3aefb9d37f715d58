"""The manual's snippets run, in order, as a reader would run them."""

import re
from pathlib import Path

import matplotlib
import pytest

PACKAGE = Path(__file__).parents[1]


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
@pytest.mark.parametrize("page", ["../docs/python.md", "README.md"])
def test_snippets(page, tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    snippets = re.findall(
        r"^```python\n(.*?)^```", (PACKAGE / page).read_text("utf-8"), re.MULTILINE | re.DOTALL
    )
    assert snippets
    names = {}
    for snippet in snippets:
        exec(compile(snippet, page, "exec"), names)  # noqa: S102
