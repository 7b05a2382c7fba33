"""The jitted updates and measurements: numba only, with no MPI library and no files."""
