"""What theory predicts: minimax risks, which locate the phase transitions, and each iteration's error."""

from .evolution import state_evolution
from .minimax import block_soft_risk, block_soft_threshold, james_stein_risk
from .transitions import transition

__all__ = ["block_soft_risk", "block_soft_threshold", "james_stein_risk", "state_evolution", "transition"]
