"""The proof rules, and nothing else. See docs/rules.md."""
