"""What a Mars constellation must do, and the coefficients of the models that judge it."""

from typing import Any, Literal

from orbitpool.study.base import Settings, setting

_RATE: dict[str, Any] = {"ge": 1, "le": 1e12}
_ERRORS: dict[str, Any] = {"ge": 1e-15, "le": 0.1}
_LOSS: dict[str, Any] = {"ge": 0, "le": 100}


class Voice(Settings):
    users: int = setting(
        5000, "Users", "Talking at once, spread evenly over the area served.", common=True, ge=1, le=10**8
    )
    max_latitude_deg: float = setting(
        90, "Highest latitude (deg)", "Voice is served this far north and south.", common=True, ge=1, le=90
    )
    rate_bit_s: float = setting(9600, "Data rate (bit/s)", "Of one call, each way.", **_RATE)
    max_ber: float = setting(1e-3, "Bit error rate", "The most allowed, up and down.", **_ERRORS)
    margin_db: float = setting(0.3, "Margin (dB)", "Kept above what the bit error rate needs.", **_LOSS)
    handset_power_w: float = setting(3.2, "Handset power (W)", "Transmitted.", ge=0.001, le=1e5)
    handset_gain_dbi: float = setting(1, "Handset gain (dBi)", "Also receives navigation.", ge=-50, le=80)


class Navigation(Settings):
    fold: int = setting(4, "Fold", "Satellites that must be heard everywhere, always.", ge=4, le=32)
    max_gdop: float | None = setting(
        None, "Highest GDOP", "The worst geometry allowed; empty for no limit.", common=True, gt=0, le=100
    )
    rate_bit_s: float = setting(50, "Data rate (bit/s)", "Of the navigation message.", **_RATE)
    max_ber: float = setting(1e-5, "Bit error rate", "The most allowed.", **_ERRORS)


class EarthLink(Settings):
    rate_bit_s: float = setting(1e6, "Data rate (bit/s)", "From Mars to Earth.", common=True, **_RATE)
    max_ber: float = setting(1e-7, "Bit error rate", "The most allowed, summed over the hops.", **_ERRORS)
    distance_au: float = setting(2.5, "Distance (AU)", "From Mars to Earth at its worst.", ge=0.3, le=2.7)
    earth_g_over_t_db_k: float = setting(
        60, "Earth station G/T (dB/K)", "Gain over noise temperature.", ge=0, le=120
    )
    station_latitude_deg: float = setting(
        0, "Mars station latitude (deg)", "It must always see a relay.", ge=-90, le=90
    )
    station_power_w: float = setting(100, "Mars station power (W)", "Transmitted.", ge=0.001, le=1e7)
    station_beamwidth_deg: float = setting(
        0.36, "Mars station beamwidth (deg)", "Between half-power points.", ge=0.01, le=180
    )


class Links(Settings):
    min_elevation_deg: float = setting(
        0, "Minimum elevation (deg)", "Lower satellites are not heard.", common=True, ge=0, le=80
    )
    antenna_efficiency: float = setting(
        0.7, "Antenna efficiency", "Gain is this times 27,000 over the beamwidth squared.", ge=0.01, le=1
    )
    edge_loss_db: float = setting(
        2.78, "Loss at the beam's edge (dB)", "It grows with the square of the angle.", ge=0, le=20
    )
    line_loss_db: float = setting(0.75, "Line loss (dB)", "From amplifier to antenna.", **_LOSS)
    path_loss_db: float = setting(0.75, "Propagation and polarisation loss (dB)", "On each hop.", **_LOSS)
    atmosphere_loss_db: float = setting(0, "Atmospheric loss (dB)", "On hops to or from Mars.", **_LOSS)
    noise_temperature_k: float = setting(
        201.76, "Noise temperature (K)", "Of every receiver but Earth's.", ge=1, le=1e6
    )


class Mass(Settings):
    antenna_kg_m2: float = setting(0.4, "Antenna (kg/m²)", "For its aperture.", ge=0, le=1000)
    amplifier_kg_w: float = setting(0.1, "Amplifier (kg/W)", "For each watt transmitted.", ge=0, le=100)
    channel_kg: float = setting(0.04, "Channel (kg)", "For each channel.", ge=0, le=100)
    amplifier_efficiency: float = setting(0.4, "Amplifier efficiency", "Sent over drawn.", ge=0.01, le=1)
    payload_power_share: float = setting(
        0.35, "Payload's share of power", "The bus draws the rest.", ge=0.01, le=1
    )
    power_w_kg: float = setting(15, "Power system (W/kg)", "Arrays and batteries, at Mars.", ge=0.1, le=1e4)
    bus_share: float = setting(
        0.51, "Bus's share of mass", "All but the payload and the power system.", ge=0, le=0.95
    )


class Programme(Settings):
    bus_base_usd: float = setting(1_064_000, "Bus, fixed ($)", "Of the first unit.", ge=0, le=1e12)
    bus_usd: float = setting(35_500, "Bus, by mass ($)", "Times kilograms to the exponent.", ge=0, le=1e9)
    bus_exponent: float = setting(1.261, "Mass exponent", "How cost grows with mass.", ge=0, le=2)
    payload_share: float = setting(0.4, "Payload", "As a share of the bus's cost.", ge=0, le=100)
    integration_share: float = setting(0.139, "Integration", "As a share of the bus's cost.", ge=0, le=100)
    programme_share: float = setting(0.229, "Programme", "As a share of the bus's cost.", ge=0, le=100)
    operations_share: float = setting(
        0.061, "Launch operations", "As a share of the bus's cost.", ge=0, le=100
    )
    ground_share: float = setting(0.066, "Ground equipment", "As a share of the bus's cost.", ge=0, le=100)
    price_factor: float = setting(
        1.06,
        "Price factor",
        "Scales the Small Satellite Cost Model, which includes development, to the first unit's price. "
        "Fitted to the paper's $32M.",
        gt=0,
        le=100,
    )
    learning: float = setting(
        0.95, "Learning curve", "The mean unit cost after each doubling of the run.", ge=0.5, le=1
    )
    development_usd: float = setting(
        750_000_000,
        "Development, fixed ($)",
        "For each type. Fitted to half of the paper's $1.5B.",
        common=True,
        ge=0,
        le=1e12,
    )
    development_units: float = setting(
        23.4, "Development, in first units", "For each type. Fitted to the other half.", ge=0, le=1000
    )
    share_launches: bool = setting(
        False, "Share launches among planes", "Otherwise a launch fills one plane only."
    )


class Moons(Settings):
    keep_out_km: float = setting(
        0,
        "Keep-out band (km)",
        "No orbit comes this near the radii that Phobos and Deimos sweep; 0 for no rule.",
        common=True,
        ge=0,
        le=10_000,
    )


class SurveySettings(Settings):
    points: int = setting(448, "Points", "On Mars, during the search.", ge=50, le=5000)
    moments: int = setting(3, "Moments", "In half a repeat of a pattern, during the search.", ge=2, le=50)
    check_points: int = setting(4000, "Points in the check", "The finer grid.", ge=50, le=20_000)
    check_moments: int = setting(12, "Moments in the check", "In half a repeat of a pattern.", ge=2, le=100)
    check_days: float = setting(687, "Window of the check (days)", "The longer window.", gt=0, le=3660)


class MarsSearch(Settings):
    algorithm: Literal["paper", "front"] = setting(
        "paper",
        "Algorithm",
        "`paper` seeks the cheapest design; `front` trades cost, GDOP and satellites that may be lost.",
        common=True,
    )
    population: int = setting(300, "Population", "Designs in a generation.", ge=4, le=10_000)
    mutation: float = setting(0.05, "Mutation rate", "The chance that a gene changes.", ge=0, le=1)
    elite: float = setting(0.01, "Elite", "The share kept for the next generation.", ge=0, le=0.5)
    parents: float = setting(0.7, "Parents", "The best share, which may breed.", gt=0, le=1)
    generations: int = setting(600, "Most generations", "The search ends after these.", ge=1)
    patience: int = setting(50, "Patience (generations)", "It ends after so many without a gain.", ge=1)
    tolerance: float = setting(0.001, "Tolerance", "A smaller fraction is no gain.", ge=0, le=0.5)
    penalty_usd: float = setting(
        1e11,
        "Penalty ($)",
        "Added to the cost for each unmet requirement when `paper` ranks parents. "
        "In the results, a feasible design always ranks first.",
        ge=1e6,
        le=1e18,
    )
    size_voice_power: bool = setting(
        True, "Size the voice power", "Use the least that closes the downlink, instead of searching for it."
    )
    front_budget_usd: float | None = setting(
        None,
        "Budget of the front ($)",
        "With `front`, a requirement on the total cost; empty for no limit.",
        common=True,
        gt=0,
    )
    epsilon: float = setting(
        0.02, "Resolution of the front", "Costs and GDOPs within this fraction tie.", ge=0.002, le=0.5
    )
