"""LRMES from arch's GJR-GARCH and a plain DCC, simulated on every path."""

import numpy as np
from arch import arch_model
from scipy.optimize import minimize


def dcc_states(z, a, b):
    q = [target := np.corrcoef(z.T)]
    for shock in z:
        q.append((1 - a - b) * target + a * np.outer(shock, shock) + b * q[-1])
    return np.array(q)


def rho_of(q):
    return q[:, 0, 1] / np.sqrt(q[:, 0, 0] * q[:, 1, 1])


def lrmes(firm, market, paths):
    fits = [arch_model(each, o=1, rescale=False).fit(disp="off") for each in (firm, market)]
    z = np.column_stack([fit.std_resid for fit in fits])

    def loss(point):
        rho = rho_of(dcc_states(z, point[0], point[1] * (1 - point[0])))[:-1]
        return np.mean(np.log(1 - rho**2) + (z[:, 0] - rho * z[:, 1]) ** 2 / (1 - rho**2))

    a, share = minimize(loss, [0.03, 0.95], bounds=[(0, 0.5), (0, 0.9999)]).x
    b = share * (1 - a)
    states = dcc_states(z, a, b)
    own = (z[:, 0] - rho_of(states)[:-1] * z[:, 1]) / np.sqrt(1 - rho_of(states)[:-1] ** 2)
    mu, omega, alpha, gamma, beta = np.array([fit.params for fit in fits]).T
    h = np.array([fit.forecast().variance.iloc[-1, 0] for fit in fits])
    q, total = states[-1:], 0
    for days in np.random.default_rng(1).integers(len(z), size=(22, paths)):
        rho, common = rho_of(q), z[days, 1]
        shock = np.column_stack([rho * common + np.sqrt(1 - rho**2) * own[days], common])
        e = np.sqrt(h) * shock
        total, h = total + mu + e, omega + (alpha + gamma * (e < 0)) * e**2 + beta * h
        q = (1 - a - b) * states[0] + a * shock[:, :, None] * shock[:, None] + b * q
    returns = np.expm1(total / 100)
    return -returns[returns[:, 1] < -0.1, 0].mean()


def simulated_returns(days, betas):
    """100 × log returns of a GJR-GARCH market (last), and of firms with these betas."""
    rng, h, market = np.random.default_rng(0), 3.0, []
    for shock in rng.normal(size=days):
        market.append(e := np.sqrt(h) * shock)
        h = 0.12 + (0.02 + 0.12 * (e < 0)) * e**2 + 0.88 * h
    own = np.sqrt(1 + np.square(market))[:, None] * rng.normal(size=(days, len(betas))) / 2
    return np.column_stack([np.outer(market, betas) + own, market])
