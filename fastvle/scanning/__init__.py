"""Scans: grids, the HDF5 store and executors."""
