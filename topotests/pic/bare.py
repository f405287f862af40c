# SPDX-License-Identifier: GPL-2.0-or-later
"""Namespaces and links as FRR's Topogen makes them, for an emulated machine.

Topogen runs about a hundred programs for each node, which takes minutes there.
"""

import subprocess

from pic import first_namespace
from pic.wait import IS_GUEST

PRIVATE = ["/run/frr", "/etc/frr", "/var/lib/frr", "/var/tmp/frr"]
SETTINGS = {
    "ipv4/conf/all/forwarding": 1,
    "ipv6/conf/all/forwarding": 1,
    "ipv6/conf/all/keep_addr_on_down": 1,
    "ipv4/conf/all/rp_filter": 0,
    "ipv4/conf/default/rp_filter": 0,
}


class Gear:
    def __init__(self, name: str) -> None:
        self.is_first = IS_GUEST and name == "r1"
        network = ["unshare", "-mun"]
        if self.is_first:
            first_namespace.claim()
            network = ["nsenter", f"--net={first_namespace.PATH}", "unshare", "-mu"]
        script = [f"mkdir -p {' '.join(PRIVATE)}"] + [f"mount -t tmpfs none {path}" for path in PRIVATE]
        script += [f"echo {value} >/proc/sys/net/{path}" for path, value in SETTINGS.items()]
        command = [*network, "sh", "-ec", "\n".join([*script, "echo", "read end"])]
        self.name = name
        self.net = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self.net.stdout and self.net.stdout.readline(), f"no namespace for {name}"


class Topology:
    def __init__(self) -> None:
        self.net = self
        self.gears: list[Gear] = []

    def add_router(self, name: str) -> Gear:
        self.gears.append(Gear(name))
        return self.gears[-1]

    def add_link(self, a: Gear, b: Gear, a_link: str, b_link: str) -> None:
        command = f"ip link add {a_link} netns {a.net.pid} type veth peer {b_link} netns {b.net.pid}"
        subprocess.run(command.split(), check=True)

    def stop(self) -> None:
        for gear in self.gears:
            gear.net.communicate()
        if any(gear.is_first for gear in self.gears):
            first_namespace.release()
