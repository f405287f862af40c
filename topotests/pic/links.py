# SPDX-License-Identifier: GPL-2.0-or-later
"""Links whose carrier loss the kernel handles as it does a real router's.

The kernel handles a veth's at once, but a NIC's or a bridge's at most once a second.
"""

import subprocess

from pic.node import Node
from pic.wait import until

# How each kind of link is made on top of the NIC "port". The last two need the emulated machine.
STACKED = {
    "bridge": ["link add {name} type bridge mcast_snooping 0", "link set {port} master {name}"],
    "macvlan": ["link add {name} link {port} type macvlan"],
    "vlan": ["link add {name} link {port} type vlan id 7"],
    "bond": ["link add {name} type bond mode active-backup miimon 10", "link set {port} master {name}"],
}
KINDS = ["nic", *STACKED]
DECOY_INDEX = 999


def _add_nic(near: Node, far: Node, near_name: str, far_name: str, index: int) -> None:
    """The kernel takes a veth for a NIC if its peer has the same index."""
    ends = [f"name {name} index {index} netns {end.gear.net.pid}" for end, name in ((near, near_name), (far, far_name))]
    subprocess.run(f"ip link add {ends[0]} type veth peer {ends[1]}".split(), check=True)


def add(near: Node, far: Node, name: str, far_name: str, kind: str, number: int) -> None:
    """Both ends are left down. The far end is a plain NIC, but for a VLAN."""
    port = f"port{number}"
    ends = [(near, name)] * (kind != "nic") + [(far, far_name)] * (kind == "vlan")
    _add_nic(near, far, port if ends else name, port if kind == "vlan" else far_name, 1000 + number)
    for node, upper in ends:
        node.sysctl(f"net.ipv6.conf.{port}.disable_ipv6", 1)
        node.sysctl(f"net.ipv4.conf.{port}.arp_ignore", 8)
        node.ip(*(line.format(name=upper, port=port) for line in STACKED[kind]), f"link set {port} up")


def announced_state(node: Node, name: str) -> str:
    """It asks for all links, since a question about one would make the kernel handle its event."""
    return next(str(link["operstate"]) for link in node.ip_json("link show") if link["ifname"] == name)


def add_decoys(node: Node, far: Node) -> None:
    """Two NICs that carry nothing, "decoy0" and "decoy1"."""
    for number in range(2):
        _add_nic(node, far, f"decoy{number}", f"decoy{number}", DECOY_INDEX - number)
        node.ip(f"link set decoy{number} addrgenmode none up")


def delay_events(node: Node, far: Node) -> None:
    """Has the kernel handle a decoy's carrier loss, after which it handles no NIC's for a second."""
    far.ip("link set decoy0 addrgenmode none up", "link set decoy1 addrgenmode none up")
    until(lambda: announced_state(node, "decoy0") == announced_state(node, "decoy1") == "UP", "the decoys")
    far.ip("link set decoy0 down")
    until(lambda: announced_state(node, "decoy0") != "UP", "the decoy's event")
