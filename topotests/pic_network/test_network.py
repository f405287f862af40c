# SPDX-License-Identifier: GPL-2.0-or-later
"""A random network, in which some routers have the modules, does no worse in random events than the same on stock.

Two kinds of loop are not judged while FRR converges: those of a change in the IGP, and those between two routers that
lose their own paths at once and back each other up. At rest, every loop is.

PIC_SOAK_SECONDS has test_soak run one seed after another for that long. PIC_SOAK_SEED is the first, and
PIC_SOAK_OVERLAY may be "mpls" or "evpn".
"""

import itertools
import os
import random
import time

import pytest

from pic_network import events
from pic_network.comparison import Comparison
from pic_network.draw import Drawing
from pic_network.lab import Lab

SECONDS = int(os.environ.get("PIC_SOAK_SECONDS", 0))
FIRST_SEED = int(os.environ.get("PIC_SOAK_SEED", 1))
OVERLAY = os.environ.get("PIC_SOAK_OVERLAY", "")
EVENTS = 6
# Two borders with customers and an exchange; a repair interface, multipath and a route server; a core with a reflector.
SEEDS = [1, 2, 19, 41]


def run_events(comparison, dice, log):
    """At most two events last at a time."""
    for number in range(EVENTS, -1, -1):
        for _ in range(len(comparison.lasting) - (dice.choice([0, 0, 1]) if number else 0)):
            event = dice.choice(comparison.lasting)
            log.append(f"It ends that {event.text}")
            comparison.end(event)
        if number:
            event = events.draw(comparison.plan, dice, comparison.lasting)
            log.append(event.text)
            comparison.begin(event)


def run_seed(seed, overlay=""):
    dice = random.Random(seed)
    plan, log = Drawing(dice, overlay).draw(), ["The start"]
    with Lab(plan, pic=True) as ours, Lab(plan, pic=False) as stock, Comparison(ours, stock) as comparison:
        try:
            comparison.rest()
            run_events(comparison, dice, log)
            ours.settle()
        except (AssertionError, OSError, RuntimeError) as error:
            for node in (*ours.nodes.values(), *stock.nodes.values()):
                node.save_state("failure")
            raise AssertionError("\n".join([f"Seed {seed}: {plan}", "", *log, "", str(error)])) from None


@pytest.mark.parametrize("seed", SEEDS)
def test_is_no_worse_than_stock(seed):
    run_seed(seed)


if SECONDS:

    def test_soak():
        """It goes on after a failure."""
        deadline, failed = time.monotonic() + SECONDS, []
        for seed in itertools.takewhile(lambda _: time.monotonic() < deadline, itertools.count(FIRST_SEED)):
            try:
                run_seed(seed, OVERLAY)
                print(f"Seed {seed} passed")
            except Exception as error:
                print(error)
                failed.append(seed)
        assert not failed
