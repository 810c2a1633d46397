"""How waves travel: rays and geometrical spreading."""
