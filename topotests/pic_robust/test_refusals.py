# SPDX-License-Identifier: GPL-2.0-or-later
"""The kernel refuses something that the module needs: that is said once, and routes forward as on stock."""

import time

import pytest

from pic import build, table
from pic.upstreams import Upstreams
from pic.wait import until

RTM_NEWROUTE, RTM_NEWNEXTHOP = 24, 104
NHA_GROUP_TYPE, NHA_GATEWAY, RTA_NH_ID = 3, 6, 30
REFUSALS = {
    "a resilient nexthop group": (RTM_NEWNEXTHOP, NHA_GROUP_TYPE),
    "a next hop on to-u1": (RTM_NEWNEXTHOP, NHA_GATEWAY),
    "a route that uses a nexthop group": (RTM_NEWROUTE, RTA_NH_ID),
}
# This is longer than the longest pause between two tries.
QUIET_SECONDS = 6


class Refusing(Upstreams):
    def start_router(self):
        spawn, library = self.r1.spawn, build.BUILD / "topotests/.libs/refuse.so"

        def spawn_with_library(name, *command):
            script = f'LD_PRELOAD="$LD_PRELOAD {library}" exec "$@"'
            at = len(build.sanitizer_environment())
            spawn(name, *(command if name != "zebra" else (*command[:at], "sh", "-c", script, "-", *command[at:])))

        self.r1.spawn = spawn_with_library
        super().start_router()

    def refuse(self, *what):
        self.r1.write("/run/frr/refuse", " ".join(map(str, what)))

    def refusals(self):
        return self.r1.pic("summary").get("kernelRefusals", [])

    def wait_for_the_last_try(self):
        def has_given_up():
            before = self.r1.counters()
            time.sleep(QUIET_SECONDS)
            return self.r1.counters() == before and self.r1.pic("summary")["settled"]

        until(has_given_up, "the module to stop trying")

    def change_an_address(self):
        self.r1.ip("addr add 198.18.0.1/32 dev lo", "addr del 198.18.0.1/32 dev lo")


@pytest.fixture
def net():
    with Refusing(2, blocks=[table.IPV4]) as network:
        yield network


@pytest.mark.parametrize("what", REFUSALS)
def test_refusal_is_named_once_and_ends_with_its_cause(net, what):
    net.refuse(*REFUSALS[what])
    net.announce(50)
    net.wait_table(exits=2)
    until(lambda: net.r1.passed()["kernel-refused"] == net.total, "the routes to go to zebra")
    net.wait_for_the_last_try()
    net.check_delivery("u1")
    (sentence,) = [one for one in net.refusals() if one.startswith(f"The kernel refuses {what}: ")]
    assert sentence in net.r1.vtysh("show pic summary")
    assert net.r1.log("zebra").count(sentence) == 1

    net.refuse()
    net.change_an_address()
    until(lambda: net.r1.coverage("protectedByKernel") == net.total, "protection")
    until(lambda: not net.refusals(), "the refusal to end")


def test_name_of_the_drop_device_is_taken(net):
    net.r1.ip("link add pic-drop link to-source type macvlan")
    net.route("r1", "u1", "198.18.1.1")
    net.r1.configure("ip route 10.200.0.0/24 198.18.1.1")
    (sentence,) = until(net.refusals, "the refusal")
    assert sentence.startswith("The kernel refuses the interface pic-drop for IPv4")
    net.wait_for_the_last_try()
    assert net.r1.log("zebra").count(sentence) == 1
    net.r1.ip("link del pic-drop")
    until(lambda: net.r1.members("10.200.0.0/24", active=False, fallback=True) == {"pic-drop"}, "the drop device")
    until(lambda: not net.refusals(), "the refusal to end")
