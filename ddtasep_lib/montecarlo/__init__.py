"""Monte Carlo simulation: the paper's algorithm, and an exact recursion that is far faster."""

from ddtasep_lib.montecarlo.paper_procedure import repeat_until_stable
from ddtasep_lib.montecarlo.result import ConvergenceWarning, SimulationResult
from ddtasep_lib.montecarlo.runs import simulate
from ddtasep_lib.montecarlo.trajectories import trajectory

__all__ = [
    "ConvergenceWarning",
    "SimulationResult",
    "repeat_until_stable",
    "simulate",
    "trajectory",
]
