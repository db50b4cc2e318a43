"""The tangent-plane test and the flash."""
