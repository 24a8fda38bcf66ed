"""What `spillwatch serve` answers over HTTP."""
