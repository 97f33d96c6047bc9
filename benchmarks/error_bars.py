"""How often two standard errors cover the truth, over 200 seeds, in the hardest cases.

Honest errors give about 95 %, give or take 1.5. The exit status is 1 outside 90 to 99 %.
"""

import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from math import comb
from typing import NamedTuple

import numpy as np
import pandas as pd

import ddtasep_lib as dd
from ddtasep_lib.model import Model

SEEDS = range(1, 201)
# Where no exact answer is known, a run of this length and another seed stands in for it.
REFERENCE_HOPS = 1e10


class Case(NamedTuple):
    name: str
    model: Model
    hops: float
    rtol: float
    current: float | None = None
    density: float | None = None


def coexistence_current(L: int, rate: Fraction) -> float:
    """The plain TASEP at alpha = beta: Z(L - 1) / Z(L), after Derrida et al. (1993)."""

    def Z(n: int) -> Fraction:
        ballot = [Fraction(p * comb(2 * n - p, n), 2 * n - p) for p in range(1, n + 1)]
        return sum((b * (p + 1) / rate**p for p, b in enumerate(ballot, 1)), Fraction(0))

    return float(Z(L - 1) / Z(L))


CASES = [
    Case("ring, L=12, k=0.001, 0.02", dd.Ring(12, 6, 0.001, 0.02), 1e6, 1e-2, 0.161479622),
    Case("ring, L=10, k=0.001", dd.Ring(10, 5, 0.001, 0.001), 1e6, 1e-2, 0.000787302265),
    Case("ring, L=1000, no obstacles", dd.Ring(1000, 500, 0, 1), 1e7, 1e-3, 250 / 999),
    Case("ring, L=1000, k=0.001, 0.02", dd.Ring(1000, 500, 0.001, 0.02), 1e7, 3e-3),
    Case("ring, L=1000, M=50, k=0.001, 0.02", dd.Ring(1000, 50, 0.001, 0.02), 1e7, 3e-3),
    Case("ring, L=1000, k=0.001", dd.Ring(1000, 500, 0.001, 0.001), 1e7, 1e-3),
    Case("chain, L=100, k=0.001, 0.02", dd.OpenChain(100, 1, 1, 0.001, 0.02), 1e7, 3e-3),
    Case("chain, L=100, k=0.001", dd.OpenChain(100, 1, 1, 0.001, 0.001), 1e7, 3e-3),
    Case(
        "chain, L=100, coexistence, no obstacles",
        dd.OpenChain(100, 0.2, 0.2, 0, 1),
        1e7,
        1e-3,
        coexistence_current(100, Fraction(1, 5)),
        0.5,
    ),
    Case("chain, L=100, coexistence, k=0.1", dd.OpenChain(100, 0.02, 0.042, 0.1, 0.1), 1e7, 1e-3),
]


def coverage(case: Case, pool: ThreadPoolExecutor) -> list[dict[str, object]]:
    truth = {"current": case.current, "density": case.density}
    if case.current is None:
        reference = dd.simulate(case.model, REFERENCE_HOPS, seed=0)
        truth = {"current": reference.current, "density": reference.density}
    if isinstance(case.model, dd.Ring):
        del truth["density"]  # M / L, with no error

    rows: list[dict[str, object]] = []
    for hops, rtol in (case.hops, None), (None, case.rtol):
        runs = [pool.submit(dd.simulate, case.model, hops, rtol=rtol, seed=s) for s in SEEDS]
        results = [run.result() for run in runs]
        for name, value in truth.items():
            deviations = np.array(
                [(getattr(r, name) - value) / getattr(r, f"{name}_error") for r in results]
            )
            rows.append(
                {
                    "case": case.name,
                    "length": f"hops={hops:g}" if hops else f"rtol={rtol:g}",
                    "quantity": name,
                    "covered, %": 100 * np.mean(np.abs(deviations) < 2),
                    "mean deviation": deviations.mean(),
                    "converged, %": 100 * np.mean([r.converged for r in results]),
                }
            )
    return rows


def main() -> int:
    warnings.simplefilter("ignore", dd.ConvergenceWarning)  # the table counts them
    with ThreadPoolExecutor() as pool:
        table = pd.DataFrame([row for case in CASES for row in coverage(case, pool)])
    print(table.to_string(index=False, float_format="{:.2f}".format))
    return 0 if table["covered, %"].between(90, 99).all() else 1


if __name__ == "__main__":
    sys.exit(main())
