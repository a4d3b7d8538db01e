"""What a new or changed station costs the others: exactly, across a band, and the power that keeps it in a limit."""
