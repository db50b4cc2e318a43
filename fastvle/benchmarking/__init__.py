"""Several models over many systems."""
