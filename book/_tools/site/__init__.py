"""The Sphinx extension that runs the chapters and fits their outputs to the site."""

from sphinx.application import Sphinx
from sphinx.util.typing import ExtensionMetadata

from book._tools.site import chapters, links, markup


def setup(app: Sphinx) -> ExtensionMetadata:
    # Maths in tables, slider labels and the sidebar is invisible to Sphinx's own detection.
    app.set_html_assets_policy("always")
    app.connect("env-get-outdated", chapters.every_page)
    app.connect("source-read", chapters.run_chapter)
    app.connect("build-finished", chapters.write_downloads)
    app.connect("doctree-read", markup.describe_images)
    app.connect("doctree-read", markup.mark_captions)
    app.connect("doctree-read", links.respell_anchors)
    app.connect("doctree-resolved", links.resolve_output_links)
    return {"parallel_read_safe": False}
