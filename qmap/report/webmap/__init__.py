"""The report's interactive map."""
