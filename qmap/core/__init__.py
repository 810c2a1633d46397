"""What every stage shares: errors, tables, settings, limits and translation."""
