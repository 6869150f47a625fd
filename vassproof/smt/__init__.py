"""Terms, facts about powers and functions, and calls of the solvers."""
