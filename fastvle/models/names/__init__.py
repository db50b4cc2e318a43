"""From what a user calls a substance to its CAS number (see docs/components.md)."""
