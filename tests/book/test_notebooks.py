"""The stored notebooks, read without running them."""

import re
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from myst_parser.mdit_to_docutils.base import default_slugify

from book._tools.pairs import Pair, chapter_names, code_cells

MARKDOWN = MarkdownIt().enable("table").use(dollarmath_plugin)
MYST_ONLY = re.compile(
    r"""^\s*(`{3,}|~{3,})\{.*   # a directive
      | ^\s*:::.*
      | \{[\w:-]+\}`[^`]*`      # a role
      | ^\(\S+\)=\s*$           # a label
      | \$\$[ ]*\([\w:-]+\)\s*$ # an equation's label
      | \[\^\w+\]               # a footnote
    """,
    re.MULTILINE | re.VERBOSE,
)


@pytest.fixture
def pair(book_dir, chapter):
    return Pair.read(book_dir, chapter)


@pytest.fixture
def notebook(pair):
    assert pair.notebook_text, "run `make refresh`"
    return pair.notebook()


def prose(notebook):
    return "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def outputs(notebook):
    return [output for cell in code_cells(notebook) for output in cell.outputs]


def displayed(notebook, media_type):
    return "\n\n".join(output.get("data", {}).get(media_type, "") for output in outputs(notebook))


def anchors(book_dir, path):
    is_notebook = path.suffix == ".ipynb"
    text = prose(Pair.read(book_dir, path.stem).notebook()) if is_notebook else path.read_text()
    headings = BeautifulSoup(MARKDOWN.render(text), "html.parser").select("h1, h2, h3, h4")
    # JupyterLab scrolls only to a heading's own spelling.
    own = {heading.get_text().replace(" ", "-") for heading in headings}
    return own if is_notebook else own | set(map(default_slugify, own))


def test_the_toc_lists_every_chapter_and_reference_page(book_dir, page_names):
    chapters = [f"notebooks/{name}" for name in chapter_names(book_dir)]
    references = [f"book/reference/{path.stem}" for path in book_dir.glob("book/reference/*.md")]
    assert sorted(page_names) == sorted(chapters + references)


def test_the_pair_is_in_step(pair):
    assert pair.source_cells() == pair.notebook_cells(), "run `make refresh`"
    assert pair.is_fresh(), "run `make refresh`"


def test_every_cell_has_run_in_order(notebook):
    counts = [cell.execution_count for cell in code_cells(notebook)]
    assert counts == list(range(1, len(counts) + 1))


def test_no_cell_escapes_nbval(notebook):
    for cell in code_cells(notebook):
        assert not re.search(r"nbval|raises-exception", str(cell.metadata) + cell.source, re.I)


def test_no_error_or_stderr_is_stored(notebook):
    for output in outputs(notebook):
        assert output.output_type != "error"
        assert output.get("name") != "stderr"


def test_no_local_path_widget_or_frames_are_stored(pair, notebook):
    local_path = r"""[\s"'(](/(home|Users|root|tmp|var|work|opt|usr)/|[A-Z]:\\\\Users)"""
    assert not re.search(local_path, pair.notebook_text)
    assert "application/vnd." not in pair.notebook_text
    assert len(pair.notebook_text.encode()) < 1.5e6


def test_every_figure_has_alt_text(notebook):
    for output in outputs(notebook):
        if "image/png" in output.get("data", {}):
            assert output.metadata.get("image/png", {}).get("alt"), "use show(fig, alt=...)"


def test_the_prose_has_no_markup_that_jupyterlab_shows_raw(notebook):
    assert [found[0] for found in MYST_ONLY.finditer(prose(notebook))] == []


@pytest.mark.parametrize(
    "markup", ["```{note}", ":::{tip}", "see {eq}`u`", "(rules)=", "$$ (u)", "a note[^1]"]
)
def test_raw_markup_is_recognised(markup):
    assert MYST_ONLY.search(f"Some prose.\n\n{markup}\n")


def test_every_link_has_its_target(book_dir, chapter, notebook):
    html = MARKDOWN.render(f"{prose(notebook)}\n\n{displayed(notebook, 'text/markdown')}")
    soup = BeautifulSoup(html + displayed(notebook, "text/html"), "html.parser")
    for element in soup.select("a[href], img[src]"):
        target = urlsplit(element.get("href") or element["src"])
        if target.scheme:
            continue
        path = book_dir / "notebooks" / (unquote(target.path) or f"{chapter}.ipynb")
        assert path.is_file(), element
        if target.fragment:
            assert unquote(target.fragment) in anchors(book_dir, path), element
