"""Parallel Monte Carlo for lattice φ⁴ theory."""
