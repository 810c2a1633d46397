"""A table in any format, from its cells to checked values."""
