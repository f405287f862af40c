# SPDX-License-Identifier: GPL-2.0-or-later
"""bgpd frees a deleted interface, although a session and its paths may still point to it."""

import pytest

from pic import table
from pic.upstreams import Upstreams
from pic.wait import until

# glibc then overwrites all memory that is freed, so that a late read shows without a sanitizer.
OVERWRITE_FREED = "glibc.malloc.perturb=165:glibc.malloc.tcache_count=0"


@pytest.fixture
def net(monkeypatch):
    with Upstreams(3, blocks=[table.IPV6], link_local="fe80::2") as made:
        # Only for bgpd. Stock zebra 10.3 reads a freed interface too, if it sent router advertisements there.
        made.r1.stop("bgpd")
        with monkeypatch.context() as patch:
            patch.setenv("GLIBC_TUNABLES", OVERWRITE_FREED)
            made.r1.start_daemon("bgpd")
        made.r1.read_config()
        made.load(50)
        yield made


def test_path_whose_session_outlasts_its_link_is_no_backup(net):
    def choice():
        return net.r1.pic(f"backup {table.IPV6.prefix(0)}")

    neighbor = net.address6("u2", "r1")
    # The session then stays until its hold timer ends, as an internal one does.
    net.r1.configure("router bgp 65000", "no bgp fast-external-failover")
    assert [path["interface"] for path in choice()["backups"]] == ["to-u2"]
    net.r1.ip("link del to-u2")
    until(lambda: "to-u2" not in str(choice()), "bgpd to hear of the deletion")
    assert net.r1.show(f"bgp neighbors {neighbor}", "bgpd")[neighbor]["bgpState"] == "Established"
    # Some versions of bgpd hold the path to be invalid now. The others would select it next, and install nothing.
    assert [path["interface"] for path in choice()["backups"]] in ([], ["to-u3"])

    net.r1.configure("router bgp 65000", f"no neighbor {neighbor}")
    net.wait_standby("u3")
    with net.r1.paused("bgpd"):
        net.cut("r1", "u1")
        net.wait_delivery("u3")
    net.mend("r1", "u1")
    net.wait_rest(backup="u3", exits=2)
