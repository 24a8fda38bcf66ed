"""Cherubini and Mulinacci's model of a systemic shock and contagion within a cluster of names."""
