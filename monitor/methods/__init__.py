"""Each scheduled method has one settings class, one window, one fit and one set of results."""
