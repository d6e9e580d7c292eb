"""Files that ship with Orbitpool: example studies, launch tables, region outlines and CSS."""

from pathlib import Path

ROOT = Path(__file__).parent
