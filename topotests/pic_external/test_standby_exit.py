# SPDX-License-Identifier: GPL-2.0-or-later
"""An active and a standby exit, end to end.

    source - r1 - e1 ------- sink
             |    |           |
             +--- e2 -- u2 ---+
"""

import pytest

from pic import table
from pic.bird import channel
from pic.fed import FedNetwork
from pic.wait import until


class ActiveAndStandby(FedNetwork):
    def build(self):
        self.add("e2")
        for name in ("e1", "u2"):
            self.add_exit(name)
        for near, far in (("r1", "e1"), ("r1", "e2"), ("e2", "e1"), ("e2", "u2")):
            self.link(near, far)
        for router, peers in (("r1", ["e1", "e2"]), ("e2", ["r1", "e1", "u2"])):
            lines = ["router bgp 65000", "no bgp ebgp-requires-policy", "no bgp default ipv4-unicast"]
            for family, address in (("ipv4", self.address), ("ipv6", self.address6)):
                for peer in peers:
                    asn, neighbor = 65002 if peer == "u2" else 65000, f"neighbor {address(peer, router)}"
                    lines += [
                        f"{neighbor} remote-as {asn}",
                        f"{neighbor} timers connect 1",
                        f"address-family {family} unicast",
                    ]
                    lines += [f"{neighbor} activate", f"{neighbor} next-hop-self", "exit-address-family"]
                    if peer in self.birds:
                        ends = address(peer, router), asn, address(router, peer)
                        self.birds[peer].session(
                            f"{router}_{family}", *ends, channel(family), "default bgp_local_pref 200;"
                        )
            self[router].start(["bgpd"], "\n".join(lines) + "\n", pic=True)


@pytest.fixture
def net():
    with ActiveAndStandby(blocks=(table.IPV4, table.IPV6)) as network:
        yield network


def test_ingress_gains_a_backup_and_fails_over_on_it(net):
    net.announce(100)
    net.wait_table(exits=1)
    net.wait_rib("e1")
    net.wait_standby()
    net["e2"].configure("router bgp 65000", "bgp advertise-best-external")
    net.wait_standby("e2")
    for router in ("r1", "e2"):
        until(lambda: net[router].coverage("protectedByKernel") == net.total, f"{router}'s backups")
    net["e2"].wait_quiet()
    net.wait_delivery("e1")
    with net.r1.paused("zebra", "bgpd"), net["e2"].paused("zebra", "bgpd"):
        net.cut("e2", "e1")
        net.cut("r1", "e1")
        net.wait_delivery("u2")
    with net.lossless():
        net.wait_rib("e2")
