"""The lectures' small systems."""
