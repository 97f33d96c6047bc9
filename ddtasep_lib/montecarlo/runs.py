"""One simulation from start to finish: burn in, then measure to a length or a tolerance."""

import dataclasses
import itertools
import math
import warnings

from ddtasep_lib._standstill import standstill_profile
from ddtasep_lib.model import Model, Ring
from ddtasep_lib.montecarlo.burn_in import RELAXATIONS, BurnIn, burn_in_chain, burn_in_ring
from ddtasep_lib.montecarlo.estimates import doubt_about, estimate
from ddtasep_lib.montecarlo.gillespie import GillespieReplicas
from ddtasep_lib.montecarlo.jobs import (
    Options,
    check_job,
    chosen_method,
    random_stream,
    refuse_if_endless,
    work_per_hop,
)
from ddtasep_lib.montecarlo.recursion import RecursionChains, RecursionRings
from ddtasep_lib.montecarlo.replicas import REPLICAS, Interrupted, Replicas, Stop, bond_count
from ddtasep_lib.montecarlo.result import ConvergenceWarning, SimulationResult, motionless

__all__ = ["Interrupted", "Options", "check_job", "run", "simulate"]

# The work that a run may spend on becoming trustworthy, beyond what it was asked for.
_ALLOWANCE_WITH_HOPS = 3e8
_ALLOWANCE_WITH_RTOL = 2e10

# A run must not stop just when its error looks small by luck. So the first estimate only plans
# the run, and each plan aims well past the tolerance.
_MARGIN = 2
_FASTEST_GROWTH = 16


def simulate(
    model: Model,
    hops: int | float | None = None,
    *,
    rtol: float | None = None,
    seed: int | None = None,
    method: str = "auto",
) -> SimulationResult:
    """Measure the steady state by Monte Carlo simulation, on one core.

    The hops are shared among 16 independent copies of the model, whose scatter gives the errors.
    Burn-in is automatic. A run too short to trust has ``converged=False`` and issues a
    :class:`ConvergenceWarning`.

    Parameters
    ----------
    model
        A :class:`Ring` or an :class:`OpenChain`.
    hops
        Hops to measure, rounded up so that every copy makes a whole number for each bond.
    rtol
        Instead of ``hops``: run until the current's standard error is at most this share of the
        current. With neither, ``rtol=1e-3``.
    seed
        The same seed, model and options give the same result on every machine.
    method
        ``"recursion"``, ``"gillespie"`` (the paper's algorithm), or ``"auto"``: the recursion,
        unless the ring has ``obstacles="excluded"``.

    Examples
    --------
    >>> import ddtasep_lib as dd
    >>> ring = dd.Ring(L=6, M=3, k_plus=0.1, k_minus=0.1)
    >>> result = dd.simulate(ring, hops=1e7, seed=1)
    >>> abs(result.current - dd.solve(ring).current) < 3 * result.current_error
    True
    """
    result, doubt = _run_and_judge(model, Options(hops, rtol, seed, method), stop=None)
    warn_about(doubt)
    return result


def run(model: Model, options: Options, stop: Stop = None) -> SimulationResult:
    """As `simulate`, but silent. Raises Interrupted soon after `stop` is set."""
    return _run_and_judge(model, options, stop)[0]


def warn_about(doubt: str | None) -> None:
    if doubt:
        message = f"This run is too short to trust: {doubt}. Give a larger hops=."
        warnings.warn(message, ConvergenceWarning, stacklevel=3)


def _run_and_judge(
    model: Model, options: Options, stop: Stop
) -> tuple[SimulationResult, str | None]:
    check_job(model, options)
    profile = standstill_profile(model)
    if profile is not None:
        return motionless(profile), None

    method = chosen_method(model, options)
    hops_per_sweep = REPLICAS * bond_count(model)
    work_per_sweep = hops_per_sweep * work_per_hop(model, method)
    if options.hops:
        wanted = math.ceil(options.hops / hops_per_sweep)
        budget = max(RELAXATIONS * wanted, int(_ALLOWANCE_WITH_HOPS / work_per_sweep))
    else:
        budget = max(1, int(_ALLOWANCE_WITH_RTOL / work_per_sweep))
    replicas, burn_in = _relaxed_replicas(model, method, options.seed, budget, stop)
    if not options.hops:
        wanted = max(1, min(burn_in.relaxation, budget // RELAXATIONS))

    replicas.restart_tally()
    sweeps = 0
    for look in itertools.count():
        replicas.advance(wanted - sweeps)
        sweeps = wanted
        result = estimate(model, replicas.tally(), sweeps, burn_in.sweeps * hops_per_sweep)
        doubt = doubt_about(model, result, burn_in.relaxation)
        if options.rtol is None:
            break
        excess = result.current_error / result.current / options.rtol
        shortfall = excess * excess  # unlike **, this overflows quietly
        if doubt and burn_in.complete and sweeps < budget:
            wanted = 2 * sweeps
        elif shortfall > 1 or look == 0:
            refuse_if_endless(f"rtol={options.rtol:g}", shortfall * sweeps * work_per_sweep, method)
            wanted = math.ceil(sweeps * min(_MARGIN * max(shortfall, 1), _FASTEST_GROWTH))
        else:
            break

    if not burn_in.complete:
        doubt = f"the system had not relaxed after {result.burn_in_hops:.1e} hops of burn-in"
    return dataclasses.replace(result, converged=doubt is None), doubt


def _relaxed_replicas(
    model: Model, method: str, seed: int | None, budget: int, stop: Stop
) -> tuple[Replicas, BurnIn]:
    stream = random_stream(model, seed)
    slow = method == "gillespie"
    if isinstance(model, Ring):
        rings = (GillespieReplicas if slow else RecursionRings)(model, stream, stop)
        return rings, burn_in_ring(rings, model, budget)
    chains = (GillespieReplicas if slow else RecursionChains)(model, stream, stop)
    return chains, burn_in_chain(chains, model, budget)
