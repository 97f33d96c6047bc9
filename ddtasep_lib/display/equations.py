"""Results of sympy, shown as named equations."""

from typing import Any

import sympy as sp
from IPython.display import display


def equation(left: Any, right: Any = 0) -> None:
    """Display ``left = right``. Either side is a sympy expression or a string of LaTeX.

    Examples
    --------
    >>> from sympy.abc import x
    >>> from ddtasep_lib.display import equation
    >>> equation("y", x**2)
    {'text/latex': '$\\\\displaystyle y = x^{2}$', 'text/plain': 'y = x**2'}
    """
    latex = " = ".join(side if isinstance(side, str) else sp.latex(side) for side in (left, right))
    bundle = {"text/latex": rf"$\displaystyle {latex}$", "text/plain": f"{left} = {right}"}
    display(bundle, raw=True)
