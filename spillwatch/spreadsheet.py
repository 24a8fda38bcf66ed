"""Keeps text from being run as a formula when a CSV file is opened in a spreadsheet."""


def as_text(cell: str) -> str:
    dangerous = cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if dangerous else cell
