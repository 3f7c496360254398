"""What theory predicts: minimax risks, which locate the phase transitions, and each iteration's error."""

from ._evolution import state_evolution
from ._minimax import block_soft_risk, block_soft_threshold, james_stein_risk
from ._transition import transition

__all__ = ["block_soft_risk", "block_soft_threshold", "james_stein_risk", "state_evolution", "transition"]
