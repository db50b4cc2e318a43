"""PC-SAFT, with its polar terms."""
