"""What the models store, and the ways to read it back."""
