"""What Orbitpool raises and warns of when the input is at fault."""


class InputError(ValueError):
    """Bad input. The message names the file, the line or key, and the remedy."""


class InputWarning(UserWarning):
    """Input that was used, but deserves a second look."""
