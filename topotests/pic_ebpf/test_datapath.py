# SPDX-License-Identifier: GPL-2.0-or-later
"""The eBPF back end as a router's data path. A firewall rule shows which packets the kernel forwards."""

import contextlib
import resource
import signal

import pytest

from pic import table
from pic.upstreams import Upstreams
from pic.wait import until

ON, OFF = "pic ebpf interface to-source", "no pic ebpf interface to-source"


@pytest.fixture(scope="module")
def network():
    with Upstreams(2) as made:
        yield made


@pytest.fixture
def net(network):
    network.load(100)
    network.r1.configure("pic ebpf memory 16", ON)
    wait_state(network, "forwarding")
    return network


def wait_state(net, state):
    until(lambda: net.r1.pic("summary").get("ebpf", {}).get("state") == state, f"eBPF to be {state}")


@contextlib.contextmanager
def kernel_drops(net):
    net.r1.run(
        "nft", "-f", "-", text="table inet test { chain transit { type filter hook forward priority 0; drop; }; }"
    )
    try:
        yield
    finally:
        net.r1.run("nft", "delete", "table", "inet", "test")


def test_switching_on_and_off_and_depth_lose_nothing(net):
    with net.lossless():
        for line in (OFF, ON, "pic max-depth 1", "pic ebpf memory 8", "no pic max-depth", OFF):
            net.r1.configure(line)
            net.r1.settle()
    assert "pic_enter" not in net.r1.run("tc", "filter", "show", "dev", "to-source", "ingress")
    with kernel_drops(net):
        assert net.burst().dark == set(net.probed)
        net.r1.configure(ON)
        net.wait_delivery("u1")


def test_repairs_in_constant_writes_without_the_kernel(net):
    writes = []
    for size in table.SIZES:
        net.load(size)
        until(lambda: net.r1.coverage("unprotected") == 0, "all backups")
        net.r1.settle()
        with kernel_drops(net), net.r1.paused("bgpd"), net["u2"].paused("bird"):
            # Nothing but the repair has the kernel resolve them again.
            net.r1.ip("neigh flush dev to-u2")
            net.cut("r1", "u1")
            net.wait_delivery("u2")
            writes.append(sum(repair["kernelWrites"] for repair in net.r1.take_repairs(size, "ebpf")))
        net.wait_rib("u2")
        net.mend("r1", "u1")
    assert 0 < writes[0] == writes[1]


def test_kernel_answers_for_expired_oversize_and_local_packets(net):
    def ping(*options):
        return net.source.attempt("ping", "-c1", "-W1", *options)[1]

    local = table.IPV4.address(3)
    net.r1.ip("link set to-u1 mtu 1300", f"addr add {local}/32 dev lo noprefixroute")
    net.own([table.IPV4.address(2), table.IPV6.address(2)])
    for address in (table.IPV4.address(2), table.IPV6.address(2)):
        assert "exceeded" in ping("-t1", address)
        until(lambda: "1300" in ping("-s1400", "-Mdo", address), "the new MTU to be heeded")
    until(lambda: " 1 received" in ping(local), "the new address to answer")
    net.r1.ip("link set to-u1 mtu 1500", f"addr del {local}/32 dev lo")


def test_more_specific_route_that_is_passed_through_wins(net):
    net.route("r1", "u2", net.probed[0])
    net.wait_delivery("u2", addresses=net.probed[:1])
    net.r1.ip(f"route del {net.probed[0]}")


def test_forwarding_setting_is_heeded(net):
    net.r1.sysctl("net.ipv4.conf.to-source.forwarding", 0)
    until(lambda: net.burst().dark == {address for address in net.probed if ":" not in address}, "IPv4 to stop")
    net.r1.sysctl("net.ipv4.conf.to-source.forwarding", 1)


def test_neighbours_are_followed_and_kept_fresh(net):
    gateway, addresses = net.address("u1", "r1"), table.IPV4.sample(net.size, 16)

    def neighbour():
        return net.r1.ip_json(f"neigh show {gateway}")[0]

    with kernel_drops(net), net.r1.paused("bgpd"), net["u1"].paused("bird"):
        net["u1"].sysctl("net.ipv4.conf.to-r1.arp_notify", 1)
        net["u1"].sysctl("net.ipv6.conf.to-r1.ndisc_notify", 1)
        net["u1"].ip("link set to-r1 address 02:00:00:00:00:77")
        until(lambda: neighbour().get("lladdr") == "02:00:00:00:00:77", "the new address")
        net.wait_delivery("u1", addresses=addresses)
        net.r1.ip(f"neigh change {gateway} dev to-u1 nud stale")
        until(lambda: neighbour()["state"] == ["REACHABLE"], "the neighbour to be confirmed")


def test_neighbour_of_another_program_keeps_its_flag(net):
    ordinary, learnt = net.address("u1", "r1"), net.address("u2", "r1")

    def neighbour(address):
        return net.r1.ip_json(f"neigh show {address}")[0]

    with net.r1.paused("bgpd"), net["u1"].paused("bird"), net["u2"].paused("bird"):
        net.r1.ip(f"neigh change {learnt} dev to-u2 nud stale extern_learn")
        net.r1.ip(f"neigh change {ordinary} dev to-u1 nud stale")
        until(lambda: neighbour(ordinary)["state"] == ["REACHABLE"], "the ordinary neighbour to be confirmed")
        entry = neighbour(learnt)
        net.r1.ip(f"neigh delete {learnt} dev to-u2")
    assert "extern_learn" in entry


def test_interfaces_that_cannot_have_it_say_why(net):
    def states():
        return {item["interface"]: item["state"] for item in net.r1.pic("summary")["ebpf"]["interfaces"]}

    names = ["lo", "late", "port"]
    net.r1.ip("link add bridge type bridge", "link add port master bridge type veth")
    net.r1.configure(*(f"pic ebpf interface {name}" for name in names))
    until(lambda: list(map(states().get, names)) == ["not-ethernet", "no-such-interface", "enslaved"], "the reasons")
    net.r1.ip("link add late type veth")
    until(lambda: states()["late"] == "attached", "the late interface")
    assert "1 to 15" in net.r1.try_vtysh("configure", f"pic ebpf interface {'x' * 16}")[1]
    net.r1.configure(*(f"no pic ebpf interface {name}" for name in names))


def test_kernel_is_read_again_after_lost_notifications(net):
    """The links need many datagrams, and the changes come when the socket is already full."""

    def overruns():
        return sum(int(line.split()[8]) for line in net.r1.run("cat", "/proc/net/netlink").splitlines()[1:])

    own, *others = table.IPV4.sample(net.size, 16)
    net.r1.ip(*(f"link add spare{number} group 7 type veth" for number in range(50)))
    before = overruns()
    with net.r1.paused("zebra"):
        flood = [f"neigh replace 192.0.2.1 dev spare0 lladdr 02:00:00:00:00:0{turn % 2}" for turn in range(40_000)]
        net.r1.ip(*flood, f"addr add {own}/32 dev spare49")
        assert overruns() > before
    with kernel_drops(net):
        until(lambda: net.burst([own, *others]).dark == {own}, "the router to keep the packets for its new address")
        net.r1.ip("link delete group 7")
        net.wait_delivery("u1", addresses=[own, *others])


def test_full_map_and_failed_load_leave_forwarding_to_the_kernel(net):
    net.r1.configure("pic ebpf memory 1")
    with net.lossless():
        net.announce(20_000)
        wait_state(net, "full")
    assert "the eBPF map is full" in net.r1.log("zebra")
    net.load(100)
    zebra = net.r1.processes["zebra"].pid
    with open(f"/proc/{zebra}/statm") as usage:
        size = int(usage.read().split()[0]) * resource.getpagesize()
    limit = ["setpriv", "--reuid=frr", "--regid=frr", "--clear-groups", "prlimit", f"--pid={zebra}"]
    net.r1.run(*limit, f"--as={size + (300 << 20)}:")
    with net.lossless():
        assert "cannot be loaded" in net.r1.vtysh("configure", "pic ebpf memory 500")
    net.r1.run(*limit, "--as=unlimited:")
    wait_state(net, "failed")


def test_stale_maps_do_not_forward(net):
    with kernel_drops(net):
        net.wait_delivery("u1")
        with net.r1.paused("zebra"):
            until(lambda: net.burst().dark == set(net.probed), "the lease to end")
        net.wait_delivery("u1")
        net.r1.stop("zebra", signal.SIGKILL)
        until(lambda: net.burst().dark == set(net.probed), "the program to go")
    net.check_delivery("u1")
    net.r1.has_pic = False
