"""What the two simulators have in common: independent copies of a model, advanced in sweeps.

In a sweep each copy makes one hop for each bond of the lattice.
"""

import threading
from typing import NamedTuple, Protocol

from ddtasep_lib.model import Floats, Model, OpenChain
from ddtasep_lib.montecarlo.lanes import LANES

REPLICAS = LANES

# On a chain these replicas may start jammed, while the others start empty.
JAMMED = slice(REPLICAS // 2, None)
EMPTY = slice(REPLICAS // 2)

Stop = threading.Event | None


class Interrupted(Exception):
    """Another thread asked the run to stop."""


class Tally(NamedTuple):
    """Times gathered since the last restart. The last axis runs over the replicas."""

    elapsed: Floats
    occupied: Floats | None = None  # by site; a ring needs none
    site_elapsed: Floats | None = None


class Replicas(Protocol):
    def advance(self, sweeps: int) -> None:
        """Returns to Python many times a second, so that Ctrl-C is heard."""

    def restart_tally(self) -> None: ...

    def tally(self) -> Tally: ...


class ChainReplicas(Replicas, Protocol):
    def start_half_jammed(self) -> int:
        """Fill the JAMMED chains. Returns the sweeps that this took."""


def bond_count(model: Model) -> int:
    return model.L + isinstance(model, OpenChain)


def capacity(chain: OpenChain) -> int:
    """The number of particles in a jammed chain."""
    return -(-chain.L // chain.footprint)


def raise_if_set(stop: Stop) -> None:
    if stop is not None and stop.is_set():
        raise Interrupted
