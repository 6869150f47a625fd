"""Untrusted helpers. The kernel or the interpreter checks whatever they suggest."""
