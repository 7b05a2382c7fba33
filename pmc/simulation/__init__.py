"""The chain: compound sweeps, tuning, replicas and scans."""
