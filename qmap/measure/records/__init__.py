"""One event at one sensor: its arrivals, samples and quality."""
