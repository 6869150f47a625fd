"""Nets and questions about them, from the formats of other tools. See docs/net-formats.md."""
