"""Certificates: statements and proofs for Coq to check."""
