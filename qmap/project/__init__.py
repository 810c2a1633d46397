"""A map: its settings, inputs, recipe, record and saved folder."""
