"""Errors whose message is meant for the user, without a traceback."""


class InputError(ValueError):
    """Bad input or configuration. The command line exits with 2."""


class ServiceError(RuntimeError):
    """A server is unreachable or refuses the work. The command line exits with 1."""


class SchemaError(ServiceError):
    """The database's schema is of another version, which waiting will not mend."""
