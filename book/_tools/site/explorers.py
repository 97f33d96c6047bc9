"""An explorer's frames as HTML, which book/_static/explorer.js sets going."""

import json
from html import escape
from typing import Any


def explorer_html(explorer: dict[str, Any]) -> str:
    start = 0
    for slider in explorer["sliders"]:
        start = start * len(slider["texts"]) + slider["start"]
    return (
        '<div class="explorer">'
        f"{''.join(map(_slider_html, explorer['sliders']))}"
        f'<img alt="{escape(explorer["alt"])}" '
        f'width="{explorer["width"]}" height="{explorer["height"]}" '
        f'src="data:image/png;base64,{explorer["frames"][start]}">'
        f'<script type="application/json">{json.dumps(explorer["frames"])}</script>'
        "</div>"
    )


def _slider_html(slider: dict[str, Any]) -> str:
    texts, start = slider["texts"], slider["start"]
    return (
        f'<label><span class="mathjax_process">{escape(slider["label"])}</span>'
        # Without autocomplete="off", a reload restores the slider but not its picture.
        f'<input type="range" autocomplete="off" min="0" max="{len(texts) - 1}" value="{start}" '
        f'aria-valuetext="{escape(texts[start])}" data-texts="{escape(json.dumps(texts))}">'
        f'<span class="value" aria-hidden="true">{escape(texts[start])}</span></label>'
    )
