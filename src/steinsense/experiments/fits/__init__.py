"""From the outcomes of trials to the transition: the paper's estimate (`ld50`), and our pooled curve (`curve`)."""
