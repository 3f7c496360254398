"""One model for all that has no exact answer. docs/methods.md gives it on one page.

    Y = AX + noise,    X[i, b] ~ N(0, f + γ[i]),    noise[j, :] ~ N(0, level[j]²·Σ)

Most γ are zero, and with all of them zero it is ridge regression. Everything is learnt from Y (empirical Bayes), and X
is the posterior mean. `fit` alternates between `signal`, which fits X under white noise, and `noise`. `columns` gives
each column its own γ where that is likelier, and `sureness` says which rows are not zero.
"""
