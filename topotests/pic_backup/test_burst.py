# SPDX-License-Identifier: GPL-2.0-or-later
"""An upstream withdraws its table while its session stays up."""

import contextlib
import re
import time

import pytest

from pic import kernel, table
from pic.bird import channel
from pic.scripted import Scripted
from pic.wait import until

SIZE, THRESHOLD = 400, 100
SETTING = f"pic withdrawal-burst {THRESHOLD}"
# The first has no backup. The backup of the second is internal and unlabelled, so it may loop.
LONE, INTERNAL = "10.200.0.0/24", "10.201.0.0/24"


class WithInternalPeer(Scripted):
    """u3 is in r1's own AS."""

    def __init__(self):
        super().__init__(3)

    def peer(self, name, options="", nexthop="self"):
        super().peer(name, options, nexthop)
        if name == "u3":
            self.birds[name].session("four", self.address(name, "r1"), 65000, self.address("r1", name), channel("ipv4"))

    def config(self):
        neighbor = self.address("u3", "r1")
        return super().config().replace(f"{neighbor} remote-as 65003", f"{neighbor} remote-as 65000")

    def bursts(self):
        """The quiet time of each burst so far, in seconds."""
        return [int(quiet) for quiet in re.findall(r"withdrawal burst .* after (\d+) s", self.r1.log("bgpd"))]

    def faults(self, prefix):
        return self.r1.pic(f"route {prefix}")["pathlists"][0]["paths"][0].get("faults", [])

    def wait_paths(self, missing=0):
        until(lambda: self.bgp_paths() == 3 * self.total + 3 - missing, "bgpd's table")

    @contextlib.contextmanager
    def caught_in_burst(self, prefixes):
        """u1 withdraws these. The burst cannot end meanwhile, since that takes a running bgpd."""
        before = len(self.bursts())
        with self.r1.paused("zebra"):
            self.session.withdraw(prefixes)
            until(lambda: len(self.bursts()) > before, "the burst")
            with self.r1.paused("bgpd"):
                self.r1.resume("zebra")
                yield


@pytest.fixture(scope="module")
def network():
    with WithInternalPeer() as made:
        made.birds["u3"].routes("extra", [INTERNAL])
        made.announce(SIZE, samples=2)
        made.staying = made.own(["10.200.0.1", "10.201.0.1"])
        made.connect().announce([LONE, INTERNAL])
        yield made


@pytest.fixture
def net(network):
    """No earlier burst is remembered, and the setting is off."""
    network.r1.ask("bgpd", "configure terminal", "no pic withdrawal-burst")
    network.session.announce(network.prefixes())
    network.wait_paths()
    # The first and the last prefix do not speak for the others here, since they are never withdrawn.
    until(lambda: all(route.links.keys() == {"to-u1"} for route in kernel.routes(network.r1).values()), "u1's routes")
    network.wait_rib("u1")
    network.wait_standby("u2")
    network.wait_backup(INTERNAL, network.address("u3", "r1"))
    network.r1.take_repairs(1)
    return network


def middle(block, count):
    """Some prefixes of a block, other than the first and the last, which are probed."""
    return block.prefixes(count + 1)[1:]


def probed(block):
    return block.sample(SIZE, 2)


@contextlib.contextmanager
def no_burst(net):
    before = net.bursts()
    with net.lossless() as traffic:
        yield
        net.r1.wait_quiet()
    assert traffic.report.via == {"u1"}
    assert net.bursts() == before and net.r1.take_repairs(1) == []


def test_off_by_default(network):
    assert "withdrawal-burst" not in network.r1.vtysh("show running-config")
    network.session.announce(network.prefixes())
    network.wait_paths()
    network.wait_rib("u1")
    network.wait_delivery("u1")
    network.r1.take_repairs(1)
    with no_burst(network):
        network.session.withdraw(middle(table.IPV4, SIZE - 2))
        network.wait_paths(missing=SIZE - 2)


@pytest.mark.parametrize("block, other", [(table.IPV4, table.IPV6), (table.IPV6, table.IPV4)], ids=["ipv4", "ipv6"])
def test_burst_moves_the_prefixes_not_yet_withdrawn_and_ends(net, block, other):
    net.r1.configure(SETTING)
    with net.lossless() as moved, net.lossless(net.staying + probed(other)) as stayed:
        with net.caught_in_burst(middle(block, THRESHOLD)):
            net.wait_delivery("u2", addresses=probed(block))
            assert not net.r1.pic("summary")["settled"]
            (repair,) = net.r1.take_repairs(1)
        net.r1.settle()
        net.wait_delivery("u1")
    assert repair["trigger"].startswith("withdrawal burst") and repair["prefixes"] >= SIZE - THRESHOLD
    assert repair["kernelWrites"] < 10
    assert moved.report.moves == 2 and stayed.report.via == {"u1"}


def test_churn_is_no_burst(net):
    net.r1.configure(SETTING)
    prefixes = middle(table.IPV4, 2 * THRESHOLD - 2)
    some, others = prefixes[: THRESHOLD - 1], prefixes[THRESHOLD - 1 :]
    with no_burst(net):
        for med in (1, 2):
            net.session.announce(net.prefixes(), med)
        for _ in range(5):
            net.session.withdraw(some)
            net.session.announce(some)
        net.session.withdraw(some)
        net.wait_paths(missing=len(some))
        # These have to leave the window of one second.
        time.sleep(1.1)
        net.session.withdraw(others)
        net.wait_paths(missing=len(prefixes))


def test_withdrawal_of_paths_that_carry_no_traffic_is_no_burst(net):
    net.r1.configure(SETTING)
    with no_burst(net):
        net.birds["u3"].control("disable v6")
        net.wait_paths(missing=SIZE)
    net.birds["u3"].control("enable v6")


def test_flapping_peer_does_not_make_traffic_oscillate(net):
    """Each time, the IPv4 next hop loses some of its routes, and the IPv6 next hop all of them."""
    net.r1.configure(SETTING)
    flapping, before = middle(table.IPV4, THRESHOLD) + table.IPV6.prefixes(SIZE), len(net.bursts())

    def flap():
        net.session.withdraw(flapping)
        net.wait_paths(missing=len(flapping))
        time.sleep(1)
        net.session.announce(flapping)
        net.wait_paths()

    flap()
    net.wait_rib("u1")
    net.r1.take_repairs(1)
    with net.lossless(probed(table.IPV4)) as traffic, net.lossless(probed(table.IPV6)):
        for _ in range(3):
            flap()
            # With the pause above, this is long enough for a first burst to end.
            time.sleep(2)
    assert traffic.report.moves == 1 and net.faults(flapping[-1]) == ["withdrawal-burst"]
    assert net.bursts()[before:] == [1, 1, 8, 8]
    triggers = [repair["trigger"] for repair in net.r1.take_repairs(1)]
    assert len(triggers) == len(set(triggers)) and all(one.startswith("withdrawal burst") for one in triggers)
    net.r1.configure("no pic withdrawal-burst")
    net.wait_delivery("u1")


def test_withdrawals_count_under_dampening(net):
    family = ("router bgp 65000", "address-family ipv4 unicast")
    net.r1.configure(SETTING, *family, "bgp dampening")
    with net.caught_in_burst(middle(table.IPV4, THRESHOLD)):
        net.wait_delivery("u2", addresses=probed(table.IPV4))
    net.r1.configure(*family, "no bgp dampening")


def test_bad_input_is_refused_and_changes_nothing(net):
    net.r1.configure(SETTING)
    for value in ("99", "1000001", "-1", "many", ""):
        status, output = net.r1.try_vtysh("configure", f"pic withdrawal-burst {value}")
        assert status and re.search("Unknown command|Command incomplete", output)
    assert SETTING in net.r1.vtysh("show running-config").splitlines()
