"""One adapter per scheduled model: its settings, its window and the results it stores."""
