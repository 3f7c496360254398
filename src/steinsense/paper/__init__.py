"""Private: the work of reproducing the paper.

`plan` turns the config into a manifest of panels and jobs, which the rules look their paths up in. `sources`, `trials`,
`drawing` and `gallery` are what the jobs do, in that order. The *record* is the committed set of reference results, and
`claims` tests the paper against a confirmation run.
"""
