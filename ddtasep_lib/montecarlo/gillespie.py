"""The paper's simulator, run as independent replicas."""

import numpy as np

from ddtasep_lib.model import Model, OpenChain, Ring
from ddtasep_lib.montecarlo.gillespie_chain import ChainLattice
from ddtasep_lib.montecarlo.gillespie_ring import RingLattice
from ddtasep_lib.montecarlo.replicas import (
    JAMMED,
    REPLICAS,
    Stop,
    Tally,
    bond_count,
    raise_if_set,
)

Lattice = RingLattice | ChainLattice

EVENTS_PER_CALL = 1_000_000


def new_lattice(model: Model, seed: np.random.SeedSequence) -> Lattice:
    return RingLattice(model, seed) if isinstance(model, Ring) else ChainLattice(model, seed)


def make_hops(lattice: Lattice, hops: int, stop: Stop = None) -> float:
    """Returns the time that they took."""
    elapsed = 0.0
    while hops:
        raise_if_set(stop)
        done, time = lattice.run(hops, EVENTS_PER_CALL)
        hops -= done
        elapsed += time
    return elapsed


class GillespieReplicas:
    def __init__(self, model: Model, seed: np.random.SeedSequence, stop: Stop) -> None:
        self._model, self._stop = model, stop
        self._lattices = []
        for child in seed.spawn(REPLICAS):
            raise_if_set(stop)
            self._lattices.append(new_lattice(model, child))
        self._chains = [each for each in self._lattices if isinstance(each, ChainLattice)]
        self._elapsed = np.zeros(REPLICAS)

    def start_half_jammed(self) -> int:
        for chain in self._chains[JAMMED]:
            chain.jam()
        return 0

    def advance(self, sweeps: int) -> None:
        hops = sweeps * bond_count(self._model)
        self._elapsed += [make_hops(lattice, hops, self._stop) for lattice in self._lattices]

    def restart_tally(self) -> None:
        self._elapsed = np.zeros(REPLICAS)
        for chain in self._chains:
            chain.occupied[:] = 0

    def tally(self) -> Tally:
        if not isinstance(self._model, OpenChain):
            return Tally(self._elapsed.copy())
        occupied = np.column_stack([chain.occupied for chain in self._chains])
        return Tally(self._elapsed.copy(), occupied, self._elapsed[np.newaxis])
