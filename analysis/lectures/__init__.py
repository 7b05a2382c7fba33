"""The studies that redraw the figures of the lectures."""
