"""Geometry, slabs and the communication between them."""
