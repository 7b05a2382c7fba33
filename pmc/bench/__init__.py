"""Speed and scaling on the machine at hand."""
