"""Market measures of systemic risk: ΔCoVaR, MES, absorption, Granger links and SRISK."""
