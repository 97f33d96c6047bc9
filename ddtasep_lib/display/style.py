"""The book's colours and matplotlib settings."""

from pathlib import Path

import matplotlib.style
from cycler import cycler

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
YELLOW = "#F0E442"
BLACK = "#000000"
GREY = "#7F7F7F"

PAGE_WIDTH = 7.5  # inches, which fill the text column at SCREEN_DPI
SCREEN_DPI = 100


def apply_style() -> None:
    matplotlib.style.use(Path(__file__).with_name("book.mplstyle"))
    colours = [BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK, YELLOW]
    matplotlib.rcParams["axes.prop_cycle"] = cycler(color=colours)
