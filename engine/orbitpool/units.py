"""Conversions and constants that belong to no one body."""

import math

HOUR_S = 3600.0
DAY_S = 86400.0
YEAR_DAYS = 365.25
TAU = 2 * math.pi
AU_KM = 149_597_870.7
G0_M_S2 = 9.80665
MILE_KM = 1.609344
