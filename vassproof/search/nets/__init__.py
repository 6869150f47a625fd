"""Runs and invariants of nets. All of them are guesses."""
