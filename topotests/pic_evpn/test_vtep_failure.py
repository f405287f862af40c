# SPDX-License-Identifier: GPL-2.0-or-later
"""A VTEP fails while bgpd is frozen."""

import re

import pytest

from pic import table
from pic.fabric import BLOCKS, REPAIR_WRITES, SVI, VTEPS, Fabric
from pic.upstreams import Upstreams
from pic.wait import until

SIZE, LARGE = 40, 50_000
PREFIXES = [table.IPV4.prefix(0), table.IPV6.prefix(0)]


@pytest.fixture
def net(request):
    with Fabric(**getattr(request, "param", {})) as network:
        yield network


def families(addresses):
    return {6 if ":" in address else 4 for address in addresses}


def wait_rib(net, name):
    """Until bgpd and zebra have moved every route to this VTEP alone."""

    def is_there():
        pathlists = [p for p in net.r1.pic("pathlist")["pathlists"] if p["leaves"] and p["paths"][0]["kind"] == "vtep"]
        found = [(p["leaves"], [path["nexthop"] for path in p["paths"]]) for p in pathlists]
        return found == [(net.size, [net[name].loopback])] * 2

    until(is_there, f"the routes to move to {name}")


def check_repaired(net, before):
    """All traffic has moved to v2, and no route was written."""
    net.wait_delivery("v2")
    assert 0 < net.r1.take_repair_writes(net.size) <= REPAIR_WRITES
    assert net.r1.counted_since(before)["routeWrites"] == 0


def test_flows_of_a_lost_vtep_move_and_the_others_carry_on(net):
    net.balance(SIZE)
    before = net.r1.counters()
    with net.r1.paused("bgpd"):
        with net.traffic() as traffic:
            net.lose_vtep("v1")
            until(lambda: net.r1.counted_since(before)["repairs"], "the repair")
        check_repaired(net, before)
    stayed = {address: seen for address, seen in traffic.report.targets.items() if "to-v1" not in seen["via"]}
    assert families(stayed) == {4, 6} and not any(seen["lost"] for seen in stayed.values())
    # Stock FRR 8.4 deletes the survivor's entries at this point.
    wait_rib(net, "v2")
    net.wait_entries("v2")
    net.check_delivery("v2")
    net.revive_vtep("v1")
    net.wait_delivery(*VTEPS)
    net.wait_entries(*VTEPS)


def test_backup_takes_over_and_bgpd_follows_without_loss(net):
    net.prefer_v1(SIZE)
    net.wait_entries(*VTEPS)
    net.check_delivery("v1")
    before = net.r1.counters()
    with net.r1.paused("bgpd"):
        net.lose_vtep("v1")
        check_repaired(net, before)
        with net.lossless():
            net.r1.resume("bgpd")
            wait_rib(net, "v2")
            net.wait_entries("v2")
    net.revive_vtep("v1")
    net.wait_delivery("v1")
    net.wait_protected()


def test_without_pic_the_prefixes_stay_dark(net):
    net.prefer_v1(SIZE)
    net.r1.configure("pic disable")
    until(lambda: not net.r1.our_objects(), "the routes to be handed back")
    net.wait_entries("v1")
    net.check_delivery("v1")
    with net.r1.paused("bgpd"):
        net.lose_vtep("v1")
        assert net.burst().dark == set(net.probed)
    net.wait_delivery("v2")


def test_bfd_to_the_vtep_is_a_trigger(net):
    net.prefer_v1(SIZE)
    for near, far in (("r1", "v1"), ("v1", "r1")):
        net[near].configure("router bgp 65000", f"neighbor {net[far].loopback} bfd profile vtep")
    net.r1.wait_bfd(1)
    before = net.r1.counters()
    with net.r1.paused("bgpd", "ospfd"), net.deaf("r1", "v1"):
        check_repaired(net, before)
        assert net.r1.pic(f"route {PREFIXES[0]}")["pathlists"][0]["paths"][0]["faults"] == ["bfd"]
    net.wait_delivery("v1")


@pytest.mark.parametrize("net", [{"underlay": "ebgp"}], indirect=True, ids=["ebgp"])
def test_ebgp_fabric_with_one_spine(net):
    net.prefer_v1(SIZE)
    net.wait_entries(*VTEPS)
    before = net.r1.counters()
    with net.r1.paused("bgpd"):
        net.cut("r1", "v1")
        check_repaired(net, before)
    wait_rib(net, "v2")
    net.mend("r1", "v1")
    net.wait_delivery("v1")
    net.wait_protected()
    net.lose_vtep("v1")
    net.wait_delivery("v2")


def test_a_late_update_does_not_undo_the_repair(net):
    """bgpd has yet to hear of the failure when zebra sends the routes again."""
    net.balance(SIZE)
    with net.r1.paused("bgpd"):
        net.lose_vtep("v1")
        net.wait_delivery("v2")
        before = net.r1.counters()
        with net.lossless():
            net.r1.ask("zebra", "clear pic resync")
            until(lambda: net.r1.counted_since(before)["routeWrites"] >= 2 * SIZE, "the routes to be sent again")
        assert net.r1.passed().keys() == {"connected-or-kernel"}


def test_commands_describe_both_levels(net):
    net.prefer_v1(SIZE)
    v1, v2 = (net[name].loopback for name in VTEPS)
    for prefix in PREFIXES:
        route = net.r1.pic(f"route {prefix}")
        paths = [(p["role"], p["kind"], p["nexthop"], p["parentLeaf"]) for p in route["pathlists"][0]["paths"]]
        assert paths == [("primary", "vtep", v1, f"{v1}/32"), ("backup", "vtep", v2, f"{v2}/32")]
        (backup,) = net.r1.pic(f"backup {prefix}")["backups"]
        assert (backup["nexthop"], backup["interface"], backup["installed"]) == (v2, SVI, True)
    assert f"backup {v2} on {SVI}, VTEP, up, through {v2}/32" in net.r1.vtysh(f"show pic route {PREFIXES[0]}")
    for failure in (f"nexthop {v1}", "interface to-v1"):
        (move,) = net.r1.pic(f"what-if {failure}")["moves"]
        assert (move["prefixes"], move["to"][0]["nexthop"]) == (2 * SIZE, v2)
    assert net.r1.pic(f"what-if interface {SVI}")["darkDespiteBackup"] == 2 * SIZE

    net.wait_entries(*VTEPS)
    net.r1.ip(f"neighbour replace {v2} dev {SVI} lladdr 02:00:00:00:00:99 nud noarp extern_learn")
    (difference,) = net.r1.pic("verify")["differences"]
    assert (difference["kind"], difference["prefix"]) == ("vtep-neighbour-differs", f"{v2}/32")
    net.r1.vtysh("clear pic resync")
    net.wait_entries(*VTEPS)


def bytes_per_route(net, load):
    """What zebra's module allocates for a large table, by FRR's own count."""

    def allocated():
        (total,) = re.findall(r"^PIC[^:]*: *\d+ +\S+ +(\d+)", net.r1.ask("zebra", "show memory"), re.MULTILINE)
        return int(total)

    empty = allocated()
    load(LARGE)
    return (allocated() - empty) / (len(BLOCKS) * LARGE)


def test_large_table_takes_no_more_writes_and_no_more_memory_than_plain_routes(net):
    with Upstreams(blocks=BLOCKS) as upstreams:
        plain = bytes_per_route(upstreams, upstreams.load)
    evpn = bytes_per_route(net, net.prefer_v1)
    print(f"zebra's module holds {evpn:.0f} bytes for an EVPN route, and {plain:.0f} for a plain one")
    assert evpn < 1.05 * plain
    before = net.r1.counters()
    with net.r1.paused("bgpd"):
        net.lose_vtep("v1")
        check_repaired(net, before)
        net.revive_vtep("v1")
    net.wait_delivery("v1")


def test_vteps_with_one_router_mac_do_not_protect_each_other(net):
    """The FDB sends all their traffic to one of them, whichever path the kernel chooses."""

    def paths(prefix):
        return sum(len(pathlist["paths"]) for pathlist in net.r1.pic(f"route {prefix}").get("pathlists", [])[:1])

    net.set_router_mac("v2", net.router_macs["v1"])
    net.resize(SIZE)
    for name in VTEPS:
        net.announce(name)
    until(lambda: all(paths(one) == 2 for one in PREFIXES), "ECMP")
    net.r1.wait_quiet()
    receiver, other = VTEPS if net.entries()[net.router_macs["v1"]] == net["v1"].loopback else VTEPS[::-1]
    net.check_delivery(receiver)
    assert net.r1.coverage("protectedByPic") == 0
    rows = [row for row in net.r1.pic("unprotected")["unprotected"] if row["reason"] == "shared-router-mac"]
    assert [(row["nexthop"], row["routes"]) for row in rows] == [(net[other].loopback, SIZE)] * 2
    for failure in (f"nexthop {net[receiver].loopback}", f"interface to-{receiver}"):
        assert net.r1.pic(f"what-if {failure}")["darkSharedRouterMac"] == 2 * SIZE
    assert net.r1.pic(f"what-if nexthop {net[other].loopback}")["moved"] == 2 * SIZE
    with net.r1.paused("bgpd"):
        net.lose_vtep(other)
        net.wait_delivery(receiver)
        net.revive_vtep(other)
        net.lose_vtep(receiver)
        assert net.burst().dark == set(net.probed)
    net.wait_delivery(other)
