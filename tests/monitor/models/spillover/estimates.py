from spillwatch.monitor.models.spillover.responses import HORIZONS, sensitivity, with_errors


def estimate_spillovers(fit, horizons=HORIZONS, robust=False):
    return with_errors(fit, sensitivity(fit, horizons), robust)
