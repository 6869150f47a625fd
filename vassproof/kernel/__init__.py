"""The trusted part: loop summaries, proof rules, powers and solver calls."""
