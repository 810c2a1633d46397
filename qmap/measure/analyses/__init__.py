"""What a table of path Q says as a whole."""
