"""Stand-ins in plain NumPy that let kernels run as Python, for debuggers and coverage."""
