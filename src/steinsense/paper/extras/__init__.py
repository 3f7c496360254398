"""Our figures beyond the paper's: what they are (`catalogue`), and the numbers behind them."""
