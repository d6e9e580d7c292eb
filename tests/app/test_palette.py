from itertools import combinations
from math import dist

from orbitpool.present.palette import EXISTING, LOST, MOST_COLOURS, PALETTE, launch_colours


def colours(launches):
    return list(launch_colours(map(str, range(launches))).values())


def test_a_month_of_real_launches_has_a_colour_for_each():
    rgb = [bytes.fromhex(colour[1:]) for colour in (*colours(45), EXISTING, LOST)]
    assert min(dist(*pair) for pair in combinations(rgb, 2)) > 20
    assert len(set(colours(5000))) == MOST_COLOURS


def test_a_longer_list_changes_no_colour():
    assert colours(5000)[:45] == colours(45) and colours(45)[:18] == colours(18) == list(PALETTE)
