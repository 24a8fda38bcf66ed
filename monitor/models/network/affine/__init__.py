"""The affine intensity model: global, sovereign and own square-root factors (Hans, 2.2)."""
