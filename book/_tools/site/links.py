"""Links written for JupyterLab, pointed at the pages of the site."""

import posixpath
import re
from html import escape, unescape
from urllib.parse import unquote, urlsplit

from docutils import nodes
from myst_parser.mdit_to_docutils.base import default_slugify
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util import logging

logger = logging.getLogger(__name__)


def respell_anchors(app: Sphinx, doctree: nodes.document) -> None:
    """JupyterLab's anchors keep a heading's capitals and punctuation, and MyST's drop them."""
    for link in doctree.findall(addnodes.pending_xref):
        if link["reftype"] != "myst":
            continue
        if link.get("reftargetid"):
            link["reftargetid"] = default_slugify(link["reftargetid"])
        elif link["refdomain"] is None:
            slug = default_slugify(unquote(link["reftarget"]))
            if slug in app.env.metadata[app.env.docname].get("myst_slugs", {}):
                link.attributes.update(refdomain="doc", reftarget=app.env.docname, reftargetid=slug)


def resolve_output_links(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """Sphinx passes a cell's HTML through unread, links and all."""

    def resolved(found: re.Match[str]) -> str:
        target = unescape(found[1])
        address = _address(app, docname, target)
        if address is None:
            logger.warning("An output links to %r, not in the book.", target, location=docname)
        return f'<a href="{escape(address or target)}"'

    for raw in doctree.findall(nodes.raw):
        if "<a href=" in raw.astext():
            raw[:] = [nodes.Text(re.sub(r'<a href="([^"]*)"', resolved, raw.astext()))]


def _address(app: Sphinx, docname: str, target: str) -> str | None:
    parts = urlsplit(target)
    if parts.scheme:
        return target
    page = docname
    if parts.path:
        path = posixpath.join(posixpath.dirname(docname), unquote(parts.path))
        page = posixpath.splitext(posixpath.normpath(path))[0]
    if page not in app.env.all_docs:
        return None
    address = app.builder.get_relative_uri(docname, page)
    if not parts.fragment:
        return address
    slugs = app.env.metadata[page].get("myst_slugs", {})
    heading = slugs.get(default_slugify(unquote(parts.fragment)))
    return f"{address}#{heading[1]}" if heading else None
