"""What the other names do when some of them widen."""
