"""The ways in which a value samples the ground."""
