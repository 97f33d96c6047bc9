"""A real JupyterLab on loopback, over a copy of the book."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from book._tools.pairs import Pair, paths

pytestmark = pytest.mark.browser

NOTEBOOK = "window.jupyterapp?.shell.currentWidget"
SETTINGS = {
    # Otherwise only the cells in view are in the page.
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}


@pytest.fixture(scope="module")
def lab(browser, book_dir, tmp_path_factory):
    root, home = tmp_path_factory.mktemp("book"), tmp_path_factory.mktemp("jupyter")
    for folder in ("book", "notebooks"):
        shutil.copytree(book_dir / folder, root / folder)
    shutil.copy(book_dir / "pyproject.toml", root)
    for plugin, settings in SETTINGS.items():
        path = home / "config/lab/user-settings/@jupyterlab" / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(settings))

    token = secrets.token_hex()
    folders = {
        f"JUPYTER_{kind}_DIR": str(home / kind.lower()) for kind in ("CONFIG", "DATA", "RUNTIME")
    }
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "--expose-app-in-browser",
        "--LabApp.extension_manager=readonly",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *options],
        cwd=root,
        env={**os.environ, **folders, "JUPYTER_TOKEN": token},
    )
    try:
        yield SimpleNamespace(root=root, token=token, url=address_of(server, home / "runtime"))
    finally:
        server.terminate()
        server.wait(timeout=60)


def address_of(server, runtime):
    for _ in range(600):
        assert server.poll() is None, "JupyterLab stopped"
        # The page that opens a browser is written after the server's details.
        if any(runtime.glob("jpserver-*-open.html")):
            return json.loads(next(runtime.glob("jpserver-*.json")).read_text())["url"]
        time.sleep(0.1)
    pytest.fail("JupyterLab did not start")


def test_the_pair_opens_and_saves_unchanged_though_the_notebook_is_newer(tab, lab, chapter):
    """As after a clone or a refresh, when jupytext suspects the older source."""
    os.utime(paths(lab.root, chapter)[0], (1e9, 1e9))
    before = Pair.read(lab.root, chapter)
    url = f"{lab.url}api/contents/notebooks/{chapter}.ipynb"
    headers = {"Authorization": f"token {lab.token}"}

    opened = tab.request.get(url, headers=headers)
    assert opened.ok, opened.text()
    content = opened.json()["content"]
    for cell, stored in zip(content["cells"], before.notebook().cells, strict=True):
        assert cell["metadata"].get("jupyter") == stored.metadata.get("jupyter")
        assert len(cell.get("outputs", [])) == len(stored.get("outputs", []))

    saved = tab.request.put(url, headers=headers, data={"type": "notebook", "content": content})
    assert saved.ok, saved.text()
    after = Pair.read(lab.root, chapter)
    assert after.source_cells() == before.source_cells()
    assert after.is_fresh(), after.source_text[:400]


def test_the_model_chapter_runs_and_its_sliders_redraw(tab, lab):
    before = Pair.read(lab.root, "model")
    tab.set_default_timeout(60_000)
    tab.goto(f"{lab.url}lab/tree/notebooks/model.ipynb?token={lab.token}")
    tab.wait_for_function(f"{NOTEBOOK}?.sessionContext?.session?.kernel?.status === 'idle'")
    expect(tab.locator(".jp-OutputArea img").first).to_be_attached()
    expect(tab.locator(".jp-OutputArea .jupyter-widgets")).to_have_count(0)
    expect(tab.locator(".jp-OutputArea", has_text="Error displaying widget")).to_have_count(0)

    tags = [tag for cell in before.cells() for tag in cell.tags]
    solutions = tags.count("hide-cell")
    expect(tab.locator(".jp-InputPlaceholder")).to_have_count(solutions + tags.count("hide-input"))
    expect(tab.locator(".jp-OutputPlaceholder")).to_have_count(solutions)

    assert tab.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    expect(tab.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)

    explorer = tab.locator(".widget-vbox:has(.widget-slider)").first
    image = explorer.locator("img")
    image.wait_for()
    handles = explorer.get_by_role("slider").all()
    assert handles
    for handle in handles:
        picture = image.get_attribute("src")
        at_left_end = float(handle.get_attribute("aria-valuenow")) == 0
        handle.press("ArrowRight" if at_left_end else "ArrowLeft")
        expect(image).not_to_have_attribute("src", picture)
        expect(explorer.get_by_role("alert")).to_have_count(0)

    animation = tab.locator("lattice-animation")
    animation.scroll_into_view_if_needed()
    expect(animation.locator("#counts")).to_have_text(re.compile(r"^[1-9]\d* hops"))

    tab.evaluate(f"{NOTEBOOK}.context.save()")
    after = Pair.read(lab.root, "model")
    assert after.notebook_text != before.notebook_text
    assert after.source_cells() == after.notebook_cells() == before.source_cells()
    assert "source_hidden" not in after.source_text
    assert [fault for fault in tab.faults if fault.startswith("outside")] == []
