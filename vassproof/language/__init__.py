"""From text to resolved statements: grammar, syntax tree, names and diagnostics."""
