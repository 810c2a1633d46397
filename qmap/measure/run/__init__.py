"""Planning a measurement, sharing it among workers and resuming it."""
