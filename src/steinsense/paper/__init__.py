"""Private: from the config to the work of reproducing the paper. Nothing here reads Snakemake's objects.

`config` checks the config, `plan` turns it into panels, and `jobs` cuts each panel's sweep into jobs. `contents` says
what one run shows. The *record* is the committed set of reference results, and `claims` tests the paper against it.
"""
