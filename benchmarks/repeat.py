"""Run a benchmark several times, and print each of its figures as a median with its range.

Run: uv run python benchmarks/repeat.py [--runs 3] SCRIPT [ARGUMENT ...]
Each run is a process of its own. A figure that is the same in all of them is printed once.
"""

import argparse
import re
import subprocess
import sys
from collections.abc import Sequence

_NUMBER = re.compile(r"((?<![\w.])[-+]?\d+(?:,\d{3})*(?:\.\d+)?)")


def median_with_range(figures: Sequence[str]) -> str:
    """Return the middle figure and the two ends, each as it was printed."""
    ordered = sorted(figures, key=lambda figure: float(figure.replace(",", "")))
    least, middle, most = ordered[0], ordered[len(ordered) // 2], ordered[-1]
    return middle if least == most else f"{middle} ({least} to {most})"


def merged(lines: Sequence[str]) -> str:
    """Merge one line of every run. If their words differ, they are all kept."""
    pieces = [_NUMBER.split(line) for line in lines]
    if any(each[::2] != pieces[0][::2] for each in pieces):
        return "\n".join(lines)
    columns = enumerate(zip(*pieces, strict=True))
    return "".join(median_with_range(column) if place % 2 else column[0] for place, column in columns)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3, choices=range(1, 100, 2), metavar="ODD")
    parser.add_argument("command", nargs=argparse.REMAINDER, metavar="SCRIPT")
    options = parser.parse_args()
    command = [sys.executable, *options.command]
    runs = [subprocess.check_output(command, text=True).splitlines() for _ in range(options.runs)]
    if len(set(map(len, runs))) > 1:
        print(*("\n".join(run) for run in runs), sep="\n\n")
    else:
        print(*map(merged, zip(*runs, strict=True)), sep="\n")


if __name__ == "__main__":
    main()
