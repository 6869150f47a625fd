"""From proofs and counterexamples to verdicts."""
