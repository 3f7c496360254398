"""One model for all that has no exact answer: Y = AX + white noise, each row of X normal with a variance of its own.

Most of the variances are zero or small. They and the noise level are learnt from Y, and X is the posterior mean.
`fit` chooses how that is computed: `dense` factors A, `operator` needs only its products, and where A's columns are
unrelated `passing` can average over the variances in place of choosing them.
"""
