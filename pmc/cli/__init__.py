"""Thin commands: each module has one click `command`."""
