"""Linear mixed models: their solution, variance components, and refits without some rows."""
