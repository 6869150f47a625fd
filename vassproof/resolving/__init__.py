"""Syntax tree to statements."""
