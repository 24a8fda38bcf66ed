"""What one cell says: a date, a time, a number or a unit."""
