"""Statistics on NumPy and SciPy alone."""
