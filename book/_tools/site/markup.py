"""Alt texts and captions, for which a notebook has no markup that Sphinx understands."""

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

logger = logging.getLogger(__name__)

ALT_TEXTS = "alt_texts"  # a cell's metadata: one text for each image among its outputs


def describe_images(app: Sphinx, doctree: nodes.document) -> None:
    for cell in doctree.findall(nodes.container):
        alt_texts = cell.get("cell_metadata", {}).get(ALT_TEXTS, [])
        for image, alt in zip(cell.findall(nodes.image), alt_texts, strict=False):
            image["alt"] = alt
            if not alt:
                logger.warning("A figure has no alt text; use show(fig, alt=...).", location=cell)


def mark_captions(app: Sphinx, doctree: nodes.document) -> None:
    """A caption is a paragraph that opens with a bold "Figure". It moves up under its figure."""
    for paragraph in list(doctree.findall(nodes.paragraph)):
        first = next((child for child in paragraph.children if child.astext()), None)
        if isinstance(first, nodes.strong) and first.astext().startswith("Figure"):
            paragraph["classes"].append("figure-caption")
            cell = paragraph.previous_sibling()
            if images := list(cell.findall(nodes.image)) if cell else []:
                outputs = images[-1].parent
                paragraph.parent.remove(paragraph)
                outputs.insert(outputs.index(images[-1]) + 1, paragraph)
