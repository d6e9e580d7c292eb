"""Where Orbitpool keeps runs and downloads."""

import os
from pathlib import Path

from platformdirs import user_data_path


def home() -> Path:
    """The folder named by `ORBITPOOL_HOME`, or else the user's data folder."""
    return Path(os.environ.get("ORBITPOOL_HOME") or user_data_path("orbitpool", appauthor=False))
