"""The neural jump ODE of Adamov et al. 2025; docs/paper-model.md describes it.

Data flows: jumps (what happens) → schedule (in which order) → sweep (solve, backpropagate) → loss.
"""

from gutcast.forecast.paper.forecaster import restore
from gutcast.forecast.paper.training import fit

__all__ = ["fit", "restore"]
