# SPDX-License-Identifier: GPL-2.0-or-later
"""The routes, neighbour entries and FDB entries of an L3VNI at rest."""

import signal

import pytest

from pic import build, kernel, table
from pic.fabric import BLOCKS, SVI, VNI, VTEPS, VXLAN, Fabric
from pic.wait import until

SIZE = 4
PREFIX = table.IPV4.prefix(0)
OTHER_PREFIX, OTHER_MAC = "10.200.0.0/24", "02:00:00:00:05:99"


@pytest.fixture
def net(request):
    with Fabric(**getattr(request, "param", {})) as network:
        network.prefer_v1(SIZE)
        yield network


def check_backup_forwards(net):
    net.wait_protected()
    with net.r1.paused("bgpd"):
        net.lose_vtep("v1")
        net.wait_delivery("v2")
        net.revive_vtep("v1")
    net.wait_delivery("v1")


def check_at_rest(net):
    """Our router differs from a stock one only by the backup's entries."""

    def check_routes():
        routes, vtep = kernel.routes(net.r1), net["v1"].loopback
        for block, gateway in zip(BLOCKS, (vtep, f"::ffff:{vtep}")):
            assert [routes[prefix].shares for prefix in block.prefixes(SIZE)] == [{(SVI, gateway): 1}] * SIZE
        return True

    net.wait_delivery("v1")
    net.wait_entries(*(VTEPS if net.pic else ["v1"]))
    # After a flap or a restart, the old routes may still have delivered, and be replaced only now.
    until(check_routes, "the routes through v1")


def wait_gone(net):
    """Until zebra has no routes and no VTEPs. While the SVI is down, it leaves their entries to the kernel."""
    until(lambda: not any(net.r1.show(f"{family} route bgp", "zebra") for family in ("ip", "ipv6")), "no routes")
    until(lambda: "172.16." not in net.r1.ask("zebra", "show evpn next-hops vni all"), "no VTEPs")


def restart(net):
    """As watchfrr does, this restarts zebra's clients too."""
    daemons = [daemon for daemon in net.r1.processes if daemon != "mgmtd"]
    for daemon in daemons:
        net.r1.stop(daemon, signal.SIGKILL)
    for daemon in daemons:
        net.r1.start_daemon(daemon)
    net.r1.read_config()
    until(lambda: all(f"{net[name].loopback}/32" in net.r1.show("ip ospf route", "ospfd") for name in VTEPS), "OSPF")
    net.connect()
    net.announce("v1")
    until(lambda: net.r1.show(f"bgp ipv4 unicast {PREFIX}", "bgpd"), "v1's routes")
    net.announce("v2", rank=1)


@pytest.mark.parametrize("net", [{"pic": False}, {"pic": True}], indirect=True, ids=["stock", "pic"])
def test_l3vni_goes_and_returns(net):
    check_at_rest(net)
    for link in (SVI, VXLAN):
        net.r1.ip(f"link set {link} down")
        wait_gone(net)
        net.r1.ip(f"link set {link} up")
        check_at_rest(net)
    net.r1.configure(*net.vni_lines("no "))
    wait_gone(net)
    net.wait_entries()
    net.r1.configure(*net.vni_lines())
    check_at_rest(net)
    restart(net)
    check_at_rest(net)
    if net.pic:
        check_backup_forwards(net)


def test_entries_return_after_a_flap_that_bgpd_hears_of_late(net):
    """The kernel flushes the entries, while zebra's routes still count as their users."""
    net.wait_entries(*VTEPS)
    for link in (SVI, VXLAN):
        with net.r1.paused("bgpd"):
            net.r1.ip(f"link set {link} down", f"link set {link} up")
            until(lambda: net.r1.show(f"evpn vni {VNI}", "zebra")["state"] == "Up", "the L3VNI")
        check_at_rest(net)
    check_backup_forwards(net)


def test_entries_go_with_the_backup_family_by_family(net):
    net.wait_entries(*VTEPS)
    net.withdraw("v2", table.IPV6.prefixes(SIZE))
    wanted = net.entries_for(*VTEPS)
    del wanted[f"::ffff:{net['v2'].loopback}"]
    until(lambda: net.entries() == wanted, "the IPv6 neighbour to go")
    net.withdraw("v2")
    net.wait_entries("v1")
    net.withdraw("v1")
    net.wait_entries()


def test_released_hold_spares_the_routes_of_the_other_family(net):
    """v2 is the primary of one IPv4 prefix, whose FDB entry the IPv6 backups share."""
    net.announce("v2", prefixes=[OTHER_PREFIX])
    net["v2"].ip(f"route replace {OTHER_PREFIX} via {net.address('sink', 'v2')}")
    other = net.own(["10.200.0.1"])
    net.wait_delivery("v2", addresses=other)
    with net.lossless(other):
        net.r1.configure("router bgp 65000", "no bgp additional-paths install")
        until(lambda: f"::ffff:{net['v2'].loopback}" not in net.entries(), "the IPv6 neighbour to go")
    net.withdraw("v2", [OTHER_PREFIX])
    net.wait_entries("v1")


def test_changed_router_macs_are_followed(net):
    net.wait_entries(*VTEPS)
    net.set_router_mac("v2", OTHER_MAC)
    net.announce("v2", rank=1)
    net.wait_entries(*VTEPS)
    check_backup_forwards(net)
    net.set_router_mac("v1", "02:00:00:00:05:98")
    net.announce("v1")
    net.wait_delivery("v1")


def backup_of(net):
    return net.r1.pic(f"backup {PREFIX}")


def test_backup_with_another_vni_is_dropped(net):
    """Only the VNI changes, so bgpd selects no path again in the tenant's table."""
    net.announce("v2", rank=1, vni=VNI + 1)
    until(lambda: backup_of(net).get("reason") == "next-best-unsuitable", "the other VNI")
    net.wait_protected(0)
    net.wait_entries("v1")
    net.announce("v2", rank=1)
    check_backup_forwards(net)
    assert net.r1.pic("summary")["backupsMended"] == 0


@pytest.mark.parametrize("changing, other", [VTEPS, VTEPS[::-1]])
def test_vtep_with_the_router_mac_of_the_primary_is_no_backup(net, changing, other):
    net.wait_entries(*VTEPS)
    net.set_router_mac(changing, net.router_macs[other])
    net.announce(changing, rank=VTEPS.index(changing))
    until(lambda: backup_of(net).get("reason") == "shares-nexthop-or-peer", "the shared router MAC")
    net.wait_protected(0)
    until(lambda: not any(key.endswith(net["v2"].loopback) for key in net.entries()), "the backup's entries to go")
    until(lambda: net.entries().items() >= net.entries_for("v1").items(), "the primary's entries")
    net.check_delivery("v1")


def test_backup_never_changes_the_entries_of_installed_routes(net):
    """v2 announces another prefix with another router MAC, which zebra installs."""
    net.wait_entries(*VTEPS)
    usual = net.router_macs["v2"]
    net.set_router_mac("v2", OTHER_MAC)
    net.announce("v2", prefixes=[OTHER_PREFIX])
    other = net.own(["10.200.0.1"])
    until(lambda: backup_of(net)["backups"][0].get("refused") == "vtep-not-held", "the refusal")
    net.wait_protected(SIZE)
    net.check_delivery("v2", addresses=other)
    net.withdraw("v2", [OTHER_PREFIX])
    net.set_router_mac("v2", usual)
    check_backup_forwards(net)


def test_downstream_vni_is_left_to_zebra(net):
    """FRR 8 ignores a route's VNI. Later versions need a single VXLAN device to send with another."""
    net.announce("v1", prefixes=[OTHER_PREFIX], vni=VNI + 1)
    until(lambda: net.r1.show(f"ip route {OTHER_PREFIX}", "zebra"), "the route")
    net.r1.wait_quiet()
    assert (OTHER_PREFIX in kernel.routes(net.r1)) == (int(build.make_variable("FRR_VERSION_NUMBER")) < 900)
