"""What programs and expressions mean, in exact integers. Knows no solver."""
