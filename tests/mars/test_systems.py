import math
from itertools import product

import numpy as np
import pytest
from scipy.stats import norm

from orbitpool.missions.mars.catalogue import Launcher
from orbitpool.missions.mars.launchers import cheapest_manifest
from orbitpool.missions.mars.link import bit_error_rate, end_to_end_ebn0_db, required_ebn0_db
from orbitpool.missions.mars.programme import first_unit_usd, production_usd


@pytest.mark.parametrize(("ber", "ebn0_db"), [(1e-3, 6.79), (1e-5, 9.59), (1e-7, 11.31)])
def test_bpsk_thresholds_are_the_textbook_ones(ber, ebn0_db):
    assert required_ebn0_db(ber) == pytest.approx(ebn0_db, abs=0.005)
    assert bit_error_rate(ebn0_db) == pytest.approx(norm.sf(math.sqrt(2 * 10 ** (ebn0_db / 10))))


def test_the_voice_downlink_is_table_a1(published):
    hop = published.links[0]
    lines = {item: value for item, value, _ in hop.lines()}
    table = {
        "Transmit power": 8.13,
        "Transmit gain": 14.45,
        "Space loss": -155.36,
        "Receiver G/T": 1.00 - 23.05,
        "1 / Boltzmann's constant": 228.60,
        "1 / data rate": -39.82,
        "Eb/N0": 7.29,
    }
    assert {item: lines[item] for item in table} == pytest.approx(table, abs=0.02)
    assert hop.range_km == pytest.approx(6990, abs=5)


def test_every_budget_adds_up_and_agrees_with_friis(published):
    for hop in published.links:
        values = [value for _, value, _ in hop.lines()]
        assert sum(values[:-3]) == pytest.approx(hop.ebn0_db)
        gains_db = hop.transmit_gain_dbi + hop.g_over_t_db_k - hop.beam_loss_db - 1.5
        spreading = (0.299792458 / hop.frequency_ghz / (4 * math.pi * hop.range_km * 1000)) ** 2
        ebn0 = hop.power_w / hop.channels * 10 ** (gains_db / 10) * spreading / 1.380649e-23 / hop.rate_bit_s
        assert 10 ** (hop.ebn0_db / 10) == pytest.approx(ebn0)


def test_errors_add_over_hops(published):
    to_earth = published.links[-1]
    doubled = bit_error_rate(end_to_end_ebn0_db((to_earth, to_earth)))
    assert doubled == pytest.approx(2 * bit_error_rate(to_earth.ebn0_db), rel=1e-6, abs=0)


def test_cost_relations(mars):
    plain = mars.cost.changed(price_factor=1)
    assert first_unit_usd(plain, 100) == pytest.approx(1000 * (1064 + 35.5 * 100**1.261) * 1.895)
    assert production_usd(plain, 1.0, 8) == pytest.approx(8 * 0.95**3)
    assert production_usd(plain, 32e6, 45) == pytest.approx(1.1e9, rel=0.02)


@pytest.mark.parametrize("seed", range(20))
def test_the_manifest_is_the_cheapest_of_all(seed):
    rng = np.random.default_rng(seed)
    rockets = [
        Launcher(
            name=str(k), capacity_kg=rng.uniform(90, 150 + 400 * k), cost_usd=rng.uniform(1, 2) * (1 + k)
        )
        for k in range(3)
    ]
    rockets[2] = rockets[2].changed(capacity_kg=rockets[2].capacity_kg + 100)
    batches = rng.integers(1, 10, 2).tolist()

    def brute(satellites):
        return min(
            sum(n * rocket.cost_usd for n, rocket in zip(counts, rockets, strict=True))
            for counts in product(range(10), repeat=3)
            if sum(n * (rocket.capacity_kg // 120) for n, rocket in zip(counts, rockets, strict=True))
            >= satellites
        )

    found = cheapest_manifest(rockets, 120, batches)
    assert sum(each.cost_usd for each in found) == pytest.approx(sum(map(brute, batches)))
    assert cheapest_manifest(rockets, 5000, batches) == ()
