"""Is it contagion, or a common cause?

A cause that moves every name looks like spillover until it is named as a control.
What remains here comes from the simulated market's own factor, and from noise.
"""

import numpy as np
from matplotlib import pyplot

import spillwatch

calm = spillwatch.simulate_quotes().loc[:"2023-04-28"]

# Add a simulated world factor that moves every spread, and passes from no name to another.
world = np.exp(np.random.default_rng(0).normal(0, 0.04, len(calm)).cumsum())
quotes = calm.mul(world, axis="index")

without = spillwatch.spillover(quotes, window=250)
controlled = spillwatch.spillover(quotes.assign(world=world), controls=["world"], window=250)
print(f"Contagion index without the control: {without.total:.0f}, with it: {controlled.total:.0f}")

figure, (left, right) = pyplot.subplots(1, 2, figsize=(13, 5), layout="constrained")
without.plot(ax=left).set_title("Without the control", loc="left")
controlled.plot(ax=right).set_title("With it", loc="left")
figure.savefig("common_cause.png")
