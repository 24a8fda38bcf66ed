"""Errors whose message is meant for the user, without a traceback."""


class SpillwatchError(Exception):
    """The root of every error that Spillwatch raises on purpose."""


class InputError(SpillwatchError, ValueError):
    """Bad input or configuration. The command line exits with 2."""


class EstimationError(SpillwatchError, ValueError):
    """The data cannot support the model: too few names or days, or a degenerate series."""


class SettingError(InputError, EstimationError):
    """A setting is invalid, or cannot work for a panel of this size whatever the quotes are."""


class ServiceError(SpillwatchError, RuntimeError):
    """A server is unreachable or refuses the work. The command line exits with 1."""


class SchemaError(ServiceError):
    """The database's schema is of another version, which waiting will not mend."""


class FitWarning(UserWarning):
    """A result is in doubt, for the reasons that its `warnings` list."""
