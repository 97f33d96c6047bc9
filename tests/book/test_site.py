"""The built site in a real browser, from the disk and from a server."""

import functools
import json
import re
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import nbformat
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from book._tools.pairs import Pair, cells_of, code_cells

pytestmark = pytest.mark.browser

PHONE = {"width": 360, "height": 740}

UNTYPESET_TEXT = r"""() => {
  const article = document.querySelector("article").cloneNode(true);
  article.querySelectorAll("pre, code, script, mjx-container").forEach((node) => node.remove());
  return article.textContent.match(/.{0,30}(\$|\\[(\[]|\\[a-zA-Z]{2}).{0,30}/g) ?? [];
}"""


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def served(site):
    """Below the server's root, as on GitHub Pages."""
    handler = functools.partial(QuietHandler, directory=site.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{site.name}"
        server.shutdown()


@pytest.fixture(params=["file", "server"])
def base(request, site, served):
    return site.as_uri() if request.param == "file" else served


def visit(tab, base, name):
    tab.goto(f"{base}/{name}.html")
    tab.evaluate("MathJax.startup.promise.then(() => document.fonts.ready).then(() => {})")
    tab.evaluate("document.querySelectorAll('article details').forEach((fold) => fold.open = true)")


@functools.cache
def ids_in(path):
    return {tag["id"] for tag in BeautifulSoup(path.read_bytes(), "html.parser").select("[id]")}


def test_the_page_loads_whole_with_nothing_from_outside(tab, base, page_name):
    visit(tab, base, page_name)
    assert tab.locator("mjx-merror, mjx-assistive-mml [mathcolor=red]").all_text_contents() == []
    assert tab.evaluate(UNTYPESET_TEXT) == []
    for image in tab.locator("article img").all():
        assert image.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0
        alt = image.get_attribute("alt")
        assert alt
        assert not alt.endswith(".png")  # Sphinx's stand-in is the file's name
    assert tab.faults == []


def test_links_lead_somewhere_and_the_page_is_light(tab, site, page_name):
    requested = set()
    tab.on("request", lambda request: requested.add(request.url))
    visit(tab, site.as_uri(), page_name)

    for link in set(tab.locator("a[href]").evaluate_all("links => links.map((a) => a.href)")):
        target = urlsplit(link)
        if target.scheme == "file":
            path = Path(url2pathname(target.path))
            assert path.is_file(), link
            assert path.is_relative_to(site), link
            assert not target.fragment or unquote(target.fragment) in ids_in(path), link

    files = [urlsplit(url).path for url in requested if url.startswith("file:")]
    weight = sum(
        Path(url2pathname(file)).stat().st_size for file in files if "/mathjax/" not in file
    )
    assert 0 < weight < 5e6


def test_the_page_fits_a_phone(tab, site, page_name):
    tab.set_viewport_size(PHONE)
    visit(tab, site.as_uri(), page_name)
    assert tab.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    # The theme can hide an overflow by cutting it off.
    assert tab.locator("article").first.evaluate("box => box.scrollWidth - box.clientWidth") <= 1


def test_every_slider_changes_the_picture_from_the_keyboard(tab, base, book_dir, chapter):
    visit(tab, base, f"notebooks/{chapter}")
    explorers = tab.locator(".explorer").all()
    cells = Pair.read(book_dir, chapter).cells()
    assert len(explorers) >= sum(
        c.kind == "code" and "\nexplore(" in f"\n{c.source}" for c in cells
    )

    for explorer in explorers:
        image = explorer.locator("img")
        first_picture = image.get_attribute("src")
        for label in explorer.locator("label").all():
            slider, name = label.get_by_role("slider"), label.locator("span").first.inner_text()
            expect(slider).to_have_accessible_name(re.compile(r"\S"))
            texts, start = json.loads(slider.get_attribute("data-texts")), slider.input_value()
            pictures = set()
            for position, text in enumerate(texts):
                slider.press("ArrowRight" if position else "Home")
                assert slider.get_attribute("aria-valuetext") == text
                assert label.locator(".value").inner_text() == text
                pictures.add(image.evaluate("image => image.decode().then(() => image.src)"))
            assert len(pictures) > 1, f"the slider {name!r} changes nothing"
            slider.fill(start)
            assert image.get_attribute("src") == first_picture
    assert tab.faults == []


def test_the_chapter_offers_its_notebook(tab, served, book_dir, chapter):
    visit(tab, served, f"notebooks/{chapter}")
    tab.get_by_role("button", name="Download this page").click()
    with tab.expect_download() as download:
        tab.locator("a.btn-download-source-button").click()
    assert download.value.suggested_filename == f"{chapter}.ipynb"
    text = download.value.path().read_text("utf-8")
    notebook = nbformat.reads(text, as_version=4)
    assert cells_of(notebook) == Pair.read(book_dir, chapter).cells()
    assert all(cell.execution_count for cell in code_cells(notebook))
    assert "application/vnd." not in text


def test_the_top_address_leads_to_the_front_page(tab, base):
    tab.goto(f"{base}/index.html")
    tab.wait_for_url(f"{base}/notebooks/index.html")


def test_search_finds_the_model(tab, served):
    visit(tab, served, "notebooks/index")
    tab.locator(".search-button-field:visible").click()
    tab.keyboard.type("model\n")
    expect(tab.locator("#search-results a[href*='notebooks/model.html']").first).to_be_visible()
    assert tab.faults == []


def test_the_menu_opens_on_a_phone(tab, base):
    tab.set_viewport_size(PHONE)
    visit(tab, base, "notebooks/index")
    link = tab.locator(".bd-docs-nav a[href='model.html']")
    expect(link).not_to_be_in_viewport()
    tab.locator(".primary-toggle:visible").click()
    link.click()
    tab.wait_for_url(f"{base}/notebooks/model.html")


def test_the_theme_button_gives_light_text_on_a_dark_ground(tab, site):
    visit(tab, site.as_uri(), "notebooks/model")
    tab.locator(".theme-switch-button:visible").click()
    dark = tab.locator("[data-mode=dark].dropdown-item:visible")
    if dark.count():
        dark.click()
    expect(tab.locator("html")).to_have_attribute("data-theme", "dark")
    for output in tab.locator(".output.text_html").all():
        expect(output).to_have_css("background-color", "rgba(0, 0, 0, 0)")
        expect(output).to_have_css("color", re.compile(r"rgb\(2\d\d, 2\d\d, 2\d\d\)"))


def test_the_animation_runs_in_the_model_chapter(tab, base):
    visit(tab, base, "notebooks/model")
    animation = tab.locator("lattice-animation")
    expect(animation.locator("#counts")).to_have_text(re.compile(r"^[1-9]\d* hops"))
    assert tab.faults == []
