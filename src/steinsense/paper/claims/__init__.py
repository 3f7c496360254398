"""The paper's empirical claims, each with a test that could fail. The target `claims` gives their verdicts.

The tests and their trials' design (the scale `confirmation`) were fixed before the first trial of the record's
confirmation run. A change to a threshold or an estimator here needs a new run, with a new seed.
"""
