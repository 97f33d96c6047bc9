"""The `>>>` examples of the README and the reference pages."""

import doctest

from markdown_it import MarkdownIt


def test_the_examples_print_what_they_show(document, tmp_path, monkeypatch):
    # Doctest alone would take a closing fence for expected output.
    fences = [
        token for token in MarkdownIt().parse(document.read_text("utf-8")) if token.tag == "code"
    ]
    text = "\n".join(fence.content for fence in fences if ">>> " in fence.content)
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(text, {}, document.name, str(document), 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples).failed == 0
