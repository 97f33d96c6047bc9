"""A ring that runs in the reader's browser."""

from pathlib import Path

from IPython.display import display


def lattice_animation() -> None:
    """Display a running ring with play, pause, sliders and its measured current.

    It needs no kernel. JupyterLab starts it once the cell has run or the notebook is trusted.
    """
    script = Path(__file__).with_name("animation.js").read_text(encoding="utf-8")
    html = (
        '<lattice-animation data-lm-suppress-shortcuts="true">'
        "Run this cell to start the animation.</lattice-animation>\n"
        f"<script>\n{script}</script>"
    )
    display({"text/html": html, "text/plain": "<Animation of the ring>"}, raw=True)
