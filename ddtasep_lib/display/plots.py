"""Plots that several chapters draw."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from numpy.typing import ArrayLike

from ddtasep_lib.display.figures import panels
from ddtasep_lib.display.style import BLACK, BLUE, RED, SKY
from ddtasep_lib.montecarlo.trajectories import Trajectory

# A curve for Figure 6: from the small rate's name, its values and k, to (density, current).
ChainCurve = Callable[[str, Any, float], tuple[Any, Any]]


def points(ax: Axes, x: ArrayLike, y: ArrayLike, error: ArrayLike, **style: Any) -> None:
    """Measured values with their standard errors."""
    ax.errorbar(x, y, error, **{"fmt": "o", "markersize": 3.5, "elinewidth": 1, **style})


def space_time(ax: Axes, run: Trajectory) -> None:
    """Particles in black, obstacles in blue and the two together in orange; time runs down."""
    shades = ListedColormap(["white", SKY, BLACK, RED])
    extent = (0.5, run.particles.shape[1] + 0.5, run.times[-1], 0)
    ax.imshow(
        2 * run.particles + run.obstacles,
        cmap=shades,
        vmin=0,
        vmax=3,
        extent=extent,
        aspect="auto",
        interpolation="nearest",
    )
    ax.set(xlabel="site $i$", ylabel="time $t$")
    ax.spines[:].set_visible(True)


def rate_map(
    ax: Axes, grid: pd.DataFrame, column: str, dotted: str | None = None, **style: Any
) -> AxesImage:
    """A column of a table as a map over k_minus and k_plus, with dots where `dotted` is true."""
    values = grid.pivot(index="k_plus", columns="k_minus", values=column)
    image = ax.imshow(values, origin="lower", **style)
    if dotted:
        rows, columns = np.nonzero(grid.pivot(index="k_plus", columns="k_minus", values=dotted))
        ax.scatter(columns, rows, s=9, color="white", edgecolors=BLACK, linewidths=0.5)
    for axis, rates in (ax.xaxis, values.columns), (ax.yaxis, values.index):
        axis.set_ticks(range(0, len(rates), 3), [f"{rate:g}" for rate in rates[::3]])
    ax.set(xlabel="unbinding rate $k_-$", ylabel="binding rate $k_+$")
    ax.spines[:].set_visible(True)
    return image


def figure_6(runs: pd.DataFrame, curves: dict[str, tuple[ChainCurve, dict[str, Any]]]) -> Figure:
    """The paper's twelve panels. `curves` maps a legend entry to a curve and its line style."""
    figure, axes = panels(3, 4, height=6.8)
    for (top, middle, bottom), ((k, small), scan) in zip(
        axes.T, runs.groupby(["k_plus", "small"]), strict=True
    ):
        name, rate = str(small), scan[str(small)]
        points(top, rate, scan.density, scan.density_error, color=BLUE, label="simulation")
        points(middle, rate, scan.current, scan.current_error, color=BLUE)
        points(bottom, scan.density, scan.current, scan.current_error, color=BLUE)
        smooth = np.linspace(0, rate.max(), 200)
        for label, (curve, style) in curves.items():
            density, current = curve(name, smooth, float(str(k)))
            top.plot(smooth, density, label=label, **style)
            middle.plot(smooth, current, **style)
            bottom.plot(density, current, **style)

        densities = (0, 0.65) if name == "alpha" else (0.35, 1)
        currents = (0, 1.3 * scan.current.max())
        top.set(xlabel=f"$\\{name}$", xlim=(0, None), ylim=densities)
        top.set_title(f"$k_\\pm = {k:g}$", loc="right")
        middle.set(xlabel=f"$\\{name}$", xlim=(0, None), ylim=currents)
        bottom.set(xlabel=r"$\rho$", xlim=densities, ylim=currents)
    for panel, label in zip(axes[:, 0], [r"density $\rho$", *["current $J$"] * 2], strict=True):
        panel.set_ylabel(label)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure
