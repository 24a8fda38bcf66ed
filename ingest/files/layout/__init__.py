"""Where a grid's table lies, and what its rows and columns mean."""
