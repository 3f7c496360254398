"""Tools for those who change the code. docs/contributing.md says when to use each."""
