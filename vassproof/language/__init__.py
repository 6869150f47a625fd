"""What a statement is: the resolved trees, places and limits."""
