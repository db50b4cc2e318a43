"""Drivers: kernels that decide, in plain scalar code, which other kernels run on which points."""
