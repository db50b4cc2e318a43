"""The lines and points of a binary in the P-T plane: critical lines, three-phase lines and their ends."""
