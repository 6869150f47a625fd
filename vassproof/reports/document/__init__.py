"""The lemma report: its content once, and then as HTML, Markdown and LaTeX."""
