"""Writes the proofs. None of this is trusted: a fault here can only make Coq refuse a file."""
