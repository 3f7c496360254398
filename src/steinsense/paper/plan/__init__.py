"""Planning: a pure function from the config to a `Manifest`. It parses no table, tries no network and writes nothing.

`config` checks the config. `panels` gives each panel its experiment and `effort`, and `jobs` cuts their trials into
jobs. `layout` names the files.
"""
