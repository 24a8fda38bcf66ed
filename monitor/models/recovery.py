"""What a creditor gets back in a default, which turns a spread into an intensity."""

from spillwatch.errors import SettingError

RECOVERY = 0.4


def loss_bp(recovery: float) -> float:
    """The loss on default, in basis points: the spread that an intensity of 1 would cost."""
    if not 0 <= recovery < 1:
        raise SettingError(f"recovery must be from 0 to below 1, not {recovery}")
    return 10_000 * (1 - recovery)
