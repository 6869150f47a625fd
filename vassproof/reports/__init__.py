"""Views of verdicts, programs and runs."""
