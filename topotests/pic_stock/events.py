# SPDX-License-Identifier: GPL-2.0-or-later
"""The topologies, settings and events that the side-by-side test draws from.

An event takes one of the two sides and the dice, does its work, and returns a line for the log.
"""

import ipaddress
import random
import time

from pic.site import CORE_LINKS, COVER, DEFAULT, EGRESSES, UPSTREAMS, Plan, numbered

DESTINATIONS = [*map(numbered, range(1, 7)), COVER, DEFAULT]
# Only static routes lead here.
STATIC = numbered(7)
TABLE_SETTINGS = ["table default", "policy rule -4", "later table -4", "suppressor -4"]
TABLE_SETTINGS += ["throw", "unreachable", "blackhole"]
FAMILIES = [("ipv4", "ip"), ("ipv6", "ipv6")]
REVERSE_PATH = "type filter hook prerouting priority 0; meta nfproto ipv4 udp dport 9 fib saddr . iif oif missing drop;"


def covers(prefix, address):
    return (":" in prefix) == (":" in address) and ipaddress.ip_address(address) in ipaddress.ip_network(prefix)


def draw_plan(dice):
    sysctls = {name: dice.choice([0, 1]) for name in ("net.ipv6.conf.default.disable_ipv6", "net.ipv4.ip_no_pmtu_disc")}
    return Plan(dice.randint(2, 4), {name: dice.choice([10, 20]) for name in ("p1", "p2", "e2")}, sysctls)


# A setting is two lists of steps, which switch it on and off. A step is a kind and its text.


def sysctl(name, value, default=0):
    return [("sysctl", f"{name}={value}")], [("sysctl", f"{name}={default}")]


def ip(*things):
    """Each thing is the words before and after "add" or "del"."""
    return [[("ip", f"{noun} {verb} {rest}") for noun, rest in things] for verb in ("add", "del")]


def frr(*lines, within=()):
    return [[("frr", [*within, *(prefix + line for line in lines)])] for prefix in ("", "no ")]


def together(*settings):
    return [[step for setting in settings for step in setting[state]] for state in (0, 1)]


def bgp(*lines):
    return frr(*lines, within=["router bgp 65000"])


def in_families(lines_of):
    """The function gives the lines for the index of a family."""
    nodes = (["router bgp 65000", f"address-family {family} unicast"] for family, _ in FAMILIES)
    return together(*(frr(*lines_of(index), within=node) for index, node in enumerate(nodes)))


def kernel_settings(site):
    # The core's paths are not symmetric, so a strict filter there would end iBGP sessions by their timers.
    links = ["to-u1", "to-u2", "to-lan", "to-source"]
    # In this form the routes can be added while the link is down.
    four, six = (f"{address} dev to-u2 onlink" for address in site.addresses("u2"))
    settings = {f"strict {link}": sysctl(f"net.ipv4.conf.{link}.rp_filter", 1) for link in links}
    settings["loose"] = sysctl("net.ipv4.conf.all.rp_filter", 2)
    for family in ("ipv4", "ipv6"):
        for policy in (1, 2, 3):
            settings[f"hash {family} {policy}"] = sysctl(f"net.{family}.fib_multipath_hash_policy", policy)
        settings[f"linkdown {family}"] = sysctl(f"net.{family}.conf.all.ignore_routes_with_linkdown", 1)
    for name in ("fib_multipath_use_neigh", "icmp_errors_use_inbound_ifaddr", "conf.all.accept_local"):
        settings[name] = sysctl(f"net.ipv4.{name}", 1)
    settings["compat mode"] = sysctl("net.ipv4.nexthop_compat_mode", 0, 1)
    settings["IPv6 MTU"] = sysctl("net.ipv6.conf.to-u1.mtu", 1300, 1500)
    settings["MTU"] = [[("ip", f"link set to-u2 mtu {mtu}")] for mtu in (1300, 1500)]
    settings["table default"] = ip(
        ("-4 route", f"default via {four} table default"),
        ("-6 route", f"default via {six} table default"),
        ("-6 rule", "pref 32767 lookup default"),
    )
    for flag, gateway, prefix in zip(("-4", "-6"), (four, six), DESTINATIONS[0].prefixes):
        route = (f"{flag} route", f"default via {gateway} table 100")
        settings[f"policy rule {flag}"] = ip(route, (f"{flag} rule", f"pref 100 to {prefix} lookup 100"))
        settings[f"later table {flag}"] = ip(
            (f"{flag} route", f"{prefix} via {gateway} table 101"), (f"{flag} rule", "pref 40000 lookup 101")
        )
    # Not for IPv6, where the kernel judges every route of a nexthop object by the first that it cached there.
    settings["suppressor -4"] = ip(
        ("route", f"default via {four} table 102"),
        ("rule", "pref 200 lookup main suppress_prefixlength 0"),
        ("rule", "pref 201 iif to-source lookup 102"),
    )
    for kind, stems in zip(("throw", "prohibit", "unreachable"), (one.stems for one in DESTINATIONS[1:])):
        settings[kind] = ip(("-4 route", f"{kind} {stems[0]}0/25"), ("-6 route", f"{kind} {stems[1]}/64"))
    settings["nftables reverse path"] = (
        [("nft", f"table inet check {{ chain reverse {{ {REVERSE_PATH} }}; }}")],
        [("nft", "delete table inet check")],
    )
    return settings


def route_map(name, *entries):
    """Each entry is its action and its lines. The map stays when the setting is switched off."""
    lines = []
    for number, (action, *more) in enumerate(entries, 1):
        lines += [f"route-map {name} {action} {number}", *more, "exit"]
    return [("frr", lines)], []


def sets_source(address):
    """Only for an attached path: whether zebra gives a recursive one the address depends on its history."""
    return ("permit", "match interface to-u1", f"set src {address}"), ("permit",)


def frr_settings(site):
    """They lack "bgp suppress-fib-pending", under which a stock bgpd may leave a route unadvertised."""
    loopbacks = site.r1.loopback, site.r1.loopback6
    settings = {
        "multipath-relax": bgp("bgp bestpath as-path multipath-relax"),
        "one eBGP path": in_families(lambda _: ["maximum-paths 1"]),
        "two iBGP paths": in_families(lambda _: ["maximum-paths ibgp 2"]),
        "distance": in_families(lambda _: ["distance bgp 150 210 200"]),
        "graceful restart": bgp("bgp graceful-restart preserve-fw-state", "bgp graceful-restart"),
        "distance of u1": frr(
            f"distance 255 {site.addresses('u1')[0]}/32", within=["router bgp 65000", "address-family ipv4 unicast"]
        ),
        "unused BFD peer": frr(f"peer {site.addresses('u2')[0]} multihop local-address {loopbacks[0]}", within=["bfd"]),
        "add-path": in_families(lambda i: [f"neighbor {site.addresses('e1')[i]} addpath-tx-all-paths"]),
        "weight": in_families(lambda i: [f"neighbor {site.addresses('u2')[i]} weight 10"]),
        "BFD": bgp(*(f"neighbor {peer} bfd profile slow" for name in ("u1", "a1") for peer in site.addresses(name))),
        "no resolve-via-default": [
            [("frr", [f"{no}{word} nht resolve-via-default" for _, word in FAMILIES])] for no in ("no ", "")
        ],
        "hash of pic disable": [[("pic", [f"{no}pic disable"])] for no in ("", "no ")],
        "no backups": [[("pic", ["router bgp 65000", f"{no}bgp additional-paths install"])] for no in ("no ", "")],
    }
    # bgpd applies a peer's distance only to the routes that it selects afterwards.
    settings["distance of u1"] = together(settings["distance of u1"], [[("clear", site.addresses("u1")[0])]] * 2)
    # Without this form, FRR would leave BFD on with its default timers.
    settings["BFD"][1] = bgp(*(f"neighbor {peer} bfd" for name in ("u1", "a1") for peer in site.addresses(name)))[1]
    for name in ("u1", "a2"):
        settings[f"shutdown {name}"] = bgp(*(f"neighbor {peer} shutdown" for peer in site.addresses(name)))
    bandwidths = zip(site.lan_nodes, (200, 100, 200, 100))
    settings["link bandwidth"] = together(
        *(route_map(name, ("permit", f"set extcommunity bandwidth {mbps}")) for name, mbps in bandwidths),
        in_families(lambda i: [f"neighbor {site.addresses(name)[i]} route-map {name} in" for name in site.lan_nodes]),
    )
    deny_u2 = [("frr", [f"ip prefix-list u2 seq 5 permit {site.addresses('u2')[0]}/32"])], []
    settings["zebra's route map"] = together(
        deny_u2,
        route_map("zebra4", ("deny", "match ip next-hop prefix-list u2"), *sets_source(loopbacks[0])),
        route_map("zebra6", *sets_source(loopbacks[1])),
        frr("ip protocol bgp route-map zebra4", "ipv6 protocol bgp route-map zebra6"),
    )
    settings["zebra's map by interface"] = together(
        route_map("links", ("deny", "match interface to-u1"), ("permit",)), frr("ipv6 protocol any route-map links")
    )
    # This edits a list that a map may be using.
    settings["prefix list"] = together(deny_u2, frr(f"ip prefix-list u2 seq 10 permit {site.addresses('a1')[0]}/32"))
    # It denies nothing: FRR leaves the last route that a table-map permitted in place, which depends on timing.
    settings["table-map"] = together(
        [[("frr", ["bgp as-path access-list u1 seq 5 permit ^65001"])], []],
        route_map("table", ("permit", "match as-path u1", "set metric 7"), ("permit",)),
        in_families(lambda _: ["table-map table"]),
    )
    for name in (*EGRESSES, "u1"):
        routes = zip(FAMILIES, STATIC.prefixes, site.addresses(name))
        settings[f"static route to {name}"] = frr(*(f"{word} route {to} {via}" for (_, word), to, via in routes))
    routes = zip(FAMILIES, DESTINATIONS[4].prefixes, site.addresses("u2"))
    settings["floating static route"] = frr(*(f"{word} route {to} {via} 250" for (_, word), to, via in routes))
    routes = zip(FAMILIES, COVER.prefixes)
    settings["blackhole"] = frr(*(f"{word} route {to} blackhole 100" for (_, word), to in routes))
    return settings


class Side:
    """One of the two sites, and what has been done to it."""

    def __init__(self, outside):
        self.outside, self.site = outside, outside.site
        self.settings = kernel_settings(self.site) | frr_settings(self.site)
        self.enabled, self.down = [], []
        self.rehashed_by = 0

    def rehash(self):
        """Notes that flows may be hashed anew, or by the other plane. eBPF reads the sysctls only once a second."""
        self.rehashed_by = time.monotonic() + 3 * self.site.ebpf

    def run(self, steps):
        r1 = self.site.r1
        for kind, text in steps:
            if kind == "frr" or kind == "pic" and self.site.pic:
                r1.configure(*text)
            elif kind == "clear":
                r1.vtysh(f"clear bgp {text}")
            elif kind == "nft":
                r1.run("nft", "-f", "-", text=text)
            elif kind != "pic":
                r1.run(kind, *text.split())

    def toggle(self, name):
        is_on = name in self.enabled
        self.run(self.settings[name][is_on])
        (self.enabled.remove if is_on else self.enabled.append)(name)
        if name.startswith(("hash", "policy rule", "suppressor") if self.site.ebpf else "hash"):
            self.rehash()
        return f"{name} {'off' if is_on else 'on'}"

    def cut(self, *ends):
        self.site.cut(*ends)
        self.down.append(ends)

    def mend_all(self):
        while self.down:
            self.site.mend(*self.down.pop())

    def can_cut(self, *ends):
        """At most one link of the core is down, so that no iBGP session waits out its timers unseen."""
        return ends not in self.down and not (ends in CORE_LINKS and set(self.down) & set(CORE_LINKS))

    def link_to_fail(self, dice):
        far = dice.choice([*UPSTREAMS, "lan", "p1", "p2", "e2"])
        return far if self.can_cut("r1", far) else None

    def wait_sessions(self):
        site = self.site
        absent = [name for name in site.external_peers() if ("r1", site.link_of(name)) in self.down]
        site.wait_sessions(absent + [name.split()[1] for name in self.enabled if name.startswith("shutdown")])

    def reset(self):
        """Returns to the links and settings of the start, with nothing announced."""
        self.mend_all()
        for name in reversed(list(self.enabled)):
            self.toggle(name)
        for name in self.site.speakers:
            self.site.announce(name, {})
        for name, cost in self.site.plan.costs.items():
            self.set_cost(name, cost)

    def start(self, seed, settings=()):
        """Has every speaker announce something."""
        dice = random.Random(seed)
        for name in self.site.speakers:
            announce(self, dice, name)
        for name in settings:
            self.toggle(name)

    def enter_static_routes_again(self):
        for name in self.enabled:
            if name.startswith("static route"):
                self.run(self.settings[name][1])
                self.site.r1.wait_idle()
                self.run(self.settings[name][0])

    def set_cost(self, name, cost):
        self.site.r1.configure(f"interface to-{name}", f"ip ospf cost {cost}", f"ipv6 ospf6 cost {cost}")

    def restart(self):
        r1 = self.site.r1
        config = r1.vtysh("show running-config").split("!", 1)[1]
        daemons = list(r1.processes)
        for daemon in reversed(daemons):
            r1.stop(daemon)
        r1.start([daemon for daemon in daemons if daemon not in ("zebra", "mgmtd")], config)


def announce(side, dice, name=None):
    name = name or dice.choice(side.site.speakers)
    share = dice.choice([0.3, 0.6, 0.9])
    side.site.announce(name, {one: dice.choice([2, 2, 3, 4]) for one in DESTINATIONS if dice.random() < share})
    return f"{name} announces anew"


def withdraw(side, dice):
    name = dice.choice(side.site.speakers)
    side.site.announce(name, {})
    return f"{name} withdraws all"


def toggle_setting(side, dice):
    """The more settings are on, the likelier one is switched off."""
    is_off = side.enabled and dice.random() < len(side.enabled) / 16
    return side.toggle(dice.choice(side.enabled if is_off else sorted(side.settings)))


def change_cost(side, dice):
    name, cost = dice.choice(["p1", "p2", "e2"]), dice.choice([10, 10, 20, 30])
    side.set_cost(name, cost)
    return f"to-{name} costs {cost}"


def cut_link(side, dice):
    ends = dice.choice([("r1", "u1"), ("r1", "u2"), ("r1", "lan"), *CORE_LINKS])
    if side.can_cut(*ends):
        side.cut(*ends)
    return f"cut {ends}"


def mend_links(side, dice):
    side.mend_all()
    return "mend all"


def flap(side, dice):
    done = cut_link(side, dice)
    time.sleep(dice.choice([0, 0.01, 0.3]))
    side.mend_all()
    return f"{done} and mend all"


def reset_session(side, dice):
    name, session = dice.choice(side.site.speakers), dice.choice(["four", "six"])
    side.site.birds[name].control(f"restart {session}")
    return f"{name} restarts {session}"


def clear_session(side, dice):
    peer = dice.choice(side.site.addresses(dice.choice(side.site.speakers)))
    side.site.r1.vtysh(f"clear bgp {peer}")
    return f"clear bgp {peer}"


def flush_neighbours(side, dice):
    side.site.r1.attempt("ip", "neighbour", "flush", "all")
    return "flush neighbours"


EVENTS = [*[announce] * 4, *[toggle_setting] * 8, withdraw, change_cost, change_cost]
EVENTS += [cut_link, mend_links, mend_links, flap, reset_session, clear_session, flush_neighbours]
