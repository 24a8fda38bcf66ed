"""`python -m spillwatch` is the `spillwatch` command."""

from spillwatch.cli import main

main()
