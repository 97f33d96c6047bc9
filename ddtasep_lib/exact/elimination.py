"""The plain way to the steady state: eliminate the generator's states one at a time."""

import numpy as np
from scipy import sparse

from ddtasep_lib.exact import limits
from ddtasep_lib.exact.generator import generator_matrix, states
from ddtasep_lib.exact.result import ExactResult
from ddtasep_lib.model import Floats, Model, OpenChain, Ring

_PANEL, _ROWS_AT_ONCE = 64, 256
_SMALLEST_PIVOT = 1e-250


def solve_by_elimination(model: Model) -> ExactResult:
    limits.require_dense(model)
    generator = generator_matrix(model)
    probability = stationary_distribution(generator)
    tau, sigma = np.array(states(model), dtype=bool).transpose(1, 0, 2)
    if isinstance(model, OpenChain):
        current = model.beta * probability[tau[:, -1] & ~sigma[:, -1]].sum()
    else:
        gate = 1 if model.obstacles == "excluded" else 0
        current = model.v * probability[tau[:, 0] & ~tau[:, 1] & ~sigma[:, gate]].sum()
    profile = np.einsum("s,si->i", probability, tau)
    if isinstance(model, Ring):
        profile[:] = model.M / model.L
    residual = np.abs(generator @ probability).sum() / -(generator.diagonal() * probability).sum()
    return ExactResult(float(current), float(profile.mean()), profile, float(residual))


def stationary_distribution(generator: sparse.csr_array) -> Floats:
    """Gaussian elimination in the form of Grassmann, Taksar and Heyman.

    Removing a state reroutes the flow through it. Each pivot is a sum of rates, not a diagonal
    entry, so nothing is subtracted and even tiny probabilities keep their digits. scipy's LU
    does neither that nor heed Ctrl-C.
    """
    rate = generator.T.toarray(order="C")  # rate[i, j] leads from i to j
    rate /= rate.max()
    size = len(rate)
    escape = np.ones(size)
    for stop in range(size, 1, -_PANEL):
        start = max(stop - _PANEL, 1)
        into, out_of = rate[:stop, start:stop].T.copy(), rate[start:stop, :stop]
        for k in reversed(range(start, stop)):
            row, gone = k - start, slice(k - start + 1, None)
            into[row, :k] += np.einsum("g,gi->i", out_of[gone, k], into[gone, :k])
            out_of[row, :k] += np.einsum("g,gj->j", into[gone, k], out_of[gone, :k])
            escape[k] = out_of[row, :k].sum()
            if escape[k] < _SMALLEST_PIVOT:
                raise ValueError(
                    "The rates are so unequal that the probabilities underflow; bring the "
                    "largest and the smallest closer together."
                )
            out_of[row, :k] /= escape[k]
        for first in range(0, start, _ROWS_AT_ONCE):
            rows = slice(first, min(first + _ROWS_AT_ONCE, start))
            rate[rows, :start] += into[:, rows].T @ out_of[:, :start]
        rate[:stop, start:stop] = into.T

    probability = np.ones(size)
    for k in range(1, size):
        probability[k] = (probability[:k] * rate[:k, k]).sum() / escape[k]
        probability[: k + 1] /= probability[: k + 1].sum()
    return probability
