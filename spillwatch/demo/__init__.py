"""A simulated euro-area market with a planted crisis."""
