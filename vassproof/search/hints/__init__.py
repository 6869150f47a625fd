"""The search for invariants, doomed states, measures and induction. The kernel checks them as if they were written."""
