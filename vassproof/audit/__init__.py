"""Checks on the lemmas themselves: the lock, and mutation."""
