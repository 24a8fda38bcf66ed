"""Dynamic frailty and contagion (Darolles, Dubecq and Gouriéroux). `fit.py` is the way in."""
