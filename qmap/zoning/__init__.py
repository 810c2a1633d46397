"""Classes of Q, their outlines and boundary zones, and the locator."""
