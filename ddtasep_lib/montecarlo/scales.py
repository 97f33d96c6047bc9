"""Rough scales of a model, known before it runs. They size a run and never enter its result."""

import math

import numpy as np

from ddtasep_lib.model import Floats, Model, Ring, site_rates
from ddtasep_lib.montecarlo.replicas import bond_count

# The excess current of an evenly spaced start about halves every sqrt(rho (1 - rho)) L^1.5 / 34
# sweeps; benchmarks/error_bars.py checks the burn-in that follows from this.
_RING_DECAY = 34
SHORTEST_RELAXATION = 8


def ring_relaxation_sweeps(L: int, density: float) -> int:
    slowest_mode = math.sqrt(density * (1 - density) * L**3) / _RING_DECAY
    return SHORTEST_RELAXATION + math.ceil(slowest_mode)


def obstacle_rates(model: Model) -> tuple[Floats, Floats]:
    """k_plus and k_minus at the sites where obstacles bind."""
    _, k_plus, k_minus = site_rates(model)
    return k_plus[k_plus > 0], k_minus[k_plus > 0]


def mean_waits(model: Model) -> Floats:
    """How long a lone particle stays at each site."""
    hop, k_plus, k_minus = site_rates(model)
    odds = np.divide(k_plus, k_minus, out=np.zeros(model.L), where=k_plus > 0)
    stall = np.divide(odds, k_plus + k_minus, out=np.zeros(model.L), where=k_plus > 0)
    return np.asarray((1 + odds) / hop + stall)


def events_per_hop(model: Model) -> float:
    """Obstacle events, plus one, for each hop of the Gillespie algorithm."""
    slowest = 1 / float(mean_waits(model).max())
    if isinstance(model, Ring):
        current = slowest * model.M * (model.L - model.M) / model.L**2
    else:
        current = min(model.alpha, slowest / (1 + math.sqrt(min(model.footprint, model.L))) ** 2)
    k_plus, k_minus = obstacle_rates(model)
    flips = float(np.sum(2 * k_plus * k_minus / (k_plus + k_minus)))
    return 1 + flips / (current * bond_count(model))
