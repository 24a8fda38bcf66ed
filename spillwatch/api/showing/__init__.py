"""How every result prints, plots and becomes a table, and what `help()` says of it."""
