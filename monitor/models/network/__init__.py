"""Hans's credit risk network: from spreads to intensities, and on to partial correlations."""
