"""The terminal's two streams, for tables and progress bars. Importing rich is slow, so do it late."""

from rich.console import Console

# Users' names must print as they are, so markup is off.
out = Console(markup=False, highlight=False, emoji=False)
err = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
