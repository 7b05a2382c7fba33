"""Run file → validated, frozen settings."""
