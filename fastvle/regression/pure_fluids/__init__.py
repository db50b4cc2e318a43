"""Parameters of a pure fluid, fitted to the correlations of `chemicals`."""
