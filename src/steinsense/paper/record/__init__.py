"""The record: the committed trials at the paper's sizes, and how they are read, added to and checked."""
