"""Answers to questions about nets."""
