"""Steady states without sampling noise, and their power series."""

from ddtasep_lib.exact.result import ExactResult
from ddtasep_lib.exact.series import power_series
from ddtasep_lib.exact.solver import solve

__all__ = ["ExactResult", "power_series", "solve"]
