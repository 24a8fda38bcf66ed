"""The econometrics: arrays in, frozen result out. No I/O, clock or global state."""
