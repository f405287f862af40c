# SPDX-License-Identifier: GPL-2.0-or-later
"""The session with an upstream ends while its link stays up. bgpd's log shows how early zebra is told."""

import struct

import pytest

from pic.bird import Bird
from pic.scripted import Scripted, Session
from pic.wait import until

SIZE = 200
HOLD_TIME = 3
CEASE, ADMINISTRATIVE_SHUTDOWN, HARD_RESET = 6, 2, 9
# The capability of graceful restart for both families, with the N bit.
RESTARTS = struct.pack("!BBHHBBHBB", 64, 10, 0x4000 | 120, 1, 1, 0x80, 2, 1, 0x80)

REPORT = "next hops reported as lost: 2"
# bgpd logs the first before it discards what it has sent the peer, and the second before it walks the table.
STOP, WALK = "%ADJCHANGE", "Status: Clearing"

ENDINGS = {
    "notification": lambda net: net.session.notify(CEASE, ADMINISTRATIVE_SHUTDOWN),
    "hold-timer": lambda net: setattr(net.session, "is_silent", True),
    "close": lambda net: net.session.close(),
    "reset": lambda net: net.session.close(reset=True),
}


@pytest.fixture(scope="module")
def net():
    with Scripted() as network:
        network.announce(SIZE)
        network.r1.configure("router bgp 65000", "bgp graceful-restart notification")
        yield network


def establish(net, **options):
    net.connect(**options).announce(net.prefixes())
    net.wait_rest()
    until(lambda: net.u1()["addressFamilyInfo"]["ipv4Unicast"]["sentPrefixCounter"] == SIZE, "u1 to be sent a table")
    net.r1.take_repairs(1)


def end(net, action):
    """Ends the session, checks that the traffic moves once and without loss, and returns bgpd's log of it."""
    before = len(net.r1.log("bgpd"))
    with net.lossless() as traffic:
        action(net)
        net.wait_rest("u2", "", exits=1)
    assert traffic.report.moves == 1
    repairs = net.r1.take_repairs(1)
    assert repairs and all(repair["trigger"].startswith("BGP session") for repair in repairs)
    return net.r1.log("bgpd")[before:]


@pytest.mark.parametrize("ending", ENDINGS)
def test_zebra_is_told_before_bgpd_stops_the_session(net, ending):
    def is_early():
        establish(net, hold_time=HOLD_TIME if ending == "hold-timer" else 0)
        log = end(net, ENDINGS[ending])
        assert log.index(REPORT) < log.index(WALK)
        return log.index(REPORT) < log.index(STOP)

    # A close is seen first only by a bgpd that is idle, and it may happen to come during one of its timers.
    assert any(is_early() for _ in range(3 if ending in ("close", "reset") else 1))


def test_cleared_statistics_do_not_hide_how_a_session_ends(net):
    """The second session begins after r1 has sent a NOTIFICATION to end the first."""
    clear = f"clear bgp {net.address('u1', 'r1')}"
    establish(net)
    net.r1.ask("bgpd", clear)
    establish(net)
    assert net.u1()["messageStats"]["notificationsSent"]
    net.r1.ask("bgpd", f"{clear} message-stats")
    log = end(net, ENDINGS["notification"])
    assert log.index(REPORT) < log.index(STOP)


def test_close_behind_unread_updates_is_not_undone_by_their_selection(net):
    def announce_and_close(net):
        with net.r1.paused("bgpd"):
            for med in range(1, 10):
                net.session.announce(net.prefixes(), med)
            net.session.close()

    establish(net)
    assert end(net, announce_and_close).count(REPORT) == 1


@pytest.mark.parametrize("ending", ["notification", "hold-timer", "close"])
def test_ending_that_begins_a_graceful_restart_is_no_failure(net, ending):
    establish(net, hold_time=HOLD_TIME if ending == "hold-timer" else 0, capabilities=RESTARTS)
    with net.lossless() as traffic:
        ENDINGS[ending](net)
        until(lambda: net.u1()["bgpState"] != "Established", "the session to end")
        net.wait_rib("u1")
    assert traffic.report.via == {"u1"}
    assert net.r1.take_repairs(1) == []


def test_hard_reset_is_no_graceful_restart(net):
    establish(net, capabilities=RESTARTS)
    log = end(net, lambda net: net.session.notify(CEASE, HARD_RESET, CEASE, ADMINISTRATIVE_SHUTDOWN))
    assert log.index(REPORT) < log.index(STOP)


def test_any_other_failure_is_told_before_bgpd_walks_the_table(net):
    """BFD is such a failure. Before it, another instance loses a session with a peer of the same address."""
    neighbor = f"neighbor {net.address('u1', 'r1')}"
    establish(net)
    view = "router bgp 65000 view other"
    net.r1.configure(view, "bgp router-id 172.16.1.1", f"{neighbor} remote-as 65001", f"{neighbor} timers connect 1")
    other = Session(net, accepts=True)
    until(lambda: net.r1.show("bgp view other summary", "bgpd")["ipv4Unicast"]["failedPeers"] == 0, "the other session")
    other.close()
    until(lambda: net.r1.show("bgp view other summary", "bgpd")["ipv4Unicast"]["failedPeers"] == 1, "its end")
    net.r1.configure(view, f"no {neighbor}")
    assert net.r1.take_repairs(1) == []

    bird = Bird(net["u1"])
    bird.protocols["bfd"] = f"protocol bfd {{ neighbor {net.address('r1', 'u1')}; }}"
    bird.apply()
    net.r1.configure("router bgp 65000", f"{neighbor} bfd profile fast")
    net.r1.wait_bfd(1)
    before = len(net.r1.log("bgpd"))
    with net.lossless():
        net["u1"].kill_all()
        net.wait_rest("u2", "", exits=1)
    log = net.r1.log("bgpd")[before:]
    assert log.index(STOP) < log.index(REPORT) < log.index(WALK)
