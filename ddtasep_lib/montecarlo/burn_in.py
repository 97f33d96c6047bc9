"""How long to run before measuring: four relaxation times, of particles and of obstacles."""

from typing import NamedTuple

import numpy as np

from ddtasep_lib.model import Model, OpenChain, Ring
from ddtasep_lib.montecarlo.replicas import EMPTY, JAMMED, ChainReplicas, Replicas, Tally, capacity
from ddtasep_lib.montecarlo.scales import (
    SHORTEST_RELAXATION,
    obstacle_rates,
    ring_relaxation_sweeps,
)

# Three would leave a ring's current high by a fifth of its error.
RELAXATIONS = 4


class BurnIn(NamedTuple):
    sweeps: int
    relaxation: int  # in sweeps
    complete: bool


def burn_in_ring(replicas: Replicas, ring: Ring, budget: int) -> BurnIn:
    relaxation = ring_relaxation_sweeps(ring.L, ring.M / ring.L)
    done = min(relaxation, budget)
    replicas.advance(done)
    memory = _obstacle_memory(ring)
    while done < budget and replicas.tally().elapsed.min() < memory:
        done += _advance_a_little(replicas, done, budget)
    return _finish(replicas, 0, max(done, relaxation), done, budget)


def burn_in_chain(replicas: ChainReplicas, chain: OpenChain, budget: int) -> BurnIn:
    """No formula covers every phase, so wait until empty and jammed starts look alike."""
    if capacity(chain) >= budget:
        replicas.advance(budget)
        return BurnIn(budget, budget, complete=False)
    filling = replicas.start_half_jammed()
    budget -= filling
    memory = _obstacle_memory(chain)
    done, elapsed, have_met = 0, np.zeros(1), False
    while done < budget and not (have_met and elapsed.min() >= memory):
        replicas.restart_tally()
        done += _advance_a_little(replicas, done, budget)
        tally = replicas.tally()
        elapsed = elapsed + tally.elapsed
        have_met = have_met or _halves_agree(tally)
    return _finish(replicas, filling, done, done, budget)


def _obstacle_memory(model: Model) -> float:
    """The time in which the obstacles all but forget that there were none at the start."""
    k_plus, k_minus = obstacle_rates(model)
    return float(np.max(3 / (k_plus + k_minus), initial=0))


def _advance_a_little(replicas: Replicas, done: int, budget: int) -> int:
    step = min(max(done // 4, SHORTEST_RELAXATION), budget - done)
    replicas.advance(step)
    return step


def _halves_agree(tally: Tally) -> bool:
    assert tally.occupied is not None
    particles = tally.occupied.sum(axis=0) / tally.elapsed
    jammed, empty = particles[JAMMED], particles[EMPTY]
    error = np.sqrt((jammed.var(ddof=1) + empty.var(ddof=1)) / len(empty))
    return bool(jammed.mean() - empty.mean() <= error)


def _finish(replicas: Replicas, filling: int, relaxation: int, done: int, budget: int) -> BurnIn:
    total = min(RELAXATIONS * relaxation, budget)
    replicas.advance(total - done)
    return BurnIn(filling + total, relaxation, complete=total == RELAXATIONS * relaxation)
