"""The Bayesian model, for all data that have no exact answer.

    Y = AX + noise,    X[i, b] ~ N(0, f + γ[i]),    noise[j, :] ~ N(0, scale[j]²·Σ)

γ[i] is row i's own prior variance, and most are zero. f is the ridge variance, which every row has. Everything is
learnt from Y (empirical Bayes), and the estimate of X is the posterior mean.

`fit` alternates between fitting X under white noise (`signal`) and learning the noise (`noise/`). `signal` chooses
among three algorithms: sparse Bayesian learning (`sbl/`), VAMP (`vamp/`) and a reweighted group lasso (`group_lasso`).
`separate_supports` gives each column its own γ where that is likelier, and `inference` says which rows are not zero.
"""
