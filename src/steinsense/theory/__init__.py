"""What theory predicts: minimax risks, which locate the phase transitions."""

from ._minimax import block_soft_risk, block_soft_threshold, james_stein_risk

__all__ = ["block_soft_risk", "block_soft_threshold", "james_stein_risk"]
