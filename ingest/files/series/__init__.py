"""From columns of quotes to named series."""
