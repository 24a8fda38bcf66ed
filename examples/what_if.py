"""What would it cost if one name widened?

Shocks one simulated sovereign by 100 bp, and prices the others' moves for a small book.
"""

import pandas as pd
from matplotlib import pyplot

import spillwatch

quotes = spillwatch.simulate_quotes()

# A CS01 is the money lost for each bp of widening. The last position is a hedge.
book = pd.DataFrame({"name": ["sim-ES", "sim-IT", "sim-PT"], "cs01": [4000, 2500, -1000]})

result = spillwatch.whatif(quotes, {"sim-ES": "+100bp"}, exposures=book, days=5)
print(result.summary())

result.plot()
pyplot.savefig("what_if.png")
