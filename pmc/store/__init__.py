"""The stored format: parallel writing, checkpoints and reading."""
