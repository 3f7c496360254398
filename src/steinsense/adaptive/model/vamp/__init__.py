"""VAMP (Rangan, Schniter and Fletcher, 2019), for an A with incoherent columns. It is not the paper's vector AMP."""
