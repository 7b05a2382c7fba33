"""Other programs' data files: reading them, and writing runs for them."""
