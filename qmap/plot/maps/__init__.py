"""The maps of a Q-zone result."""
