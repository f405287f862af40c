# SPDX-License-Identifier: GPL-2.0-or-later
"""FRR's daemons and configuration for a router of a plan."""

from pic_network import overlay
from pic_network.plan import OWN_AS, VRF, Neighbour, Plan, Router

PREFERENCES = {"customer": 300, "private": 300, "peer": 200, "provider": 100}
# This community marks the routes of peers and providers, which go only to customers.
BOUGHT = "1:1"
COMMUNITIES = {"customer": "none", "private": "no-export", "peer": BOUGHT, "provider": BOUGHT}
OF_THE_MODULES = ("pic ", "bgp advertise-best-external")
# Two seconds are more than a busy machine keeps a daemon waiting.
BFD = ["bfd", "profile test", "receive-interval 200", "transmit-interval 200", "detect-multiplier 10", "exit", "exit"]


def ospf(plan: Plan) -> tuple[str, str]:
    """The daemon, and the words with which its commands for an interface begin."""
    return plan.pick("ospfd", "ospf6d"), plan.pick("ip ospf", "ipv6 ospf6")


def daemons(plan: Plan, router: Router) -> list[str]:
    needed = {
        "staticd": any(line.startswith(f"{plan.ip} route") for line in router.config),
        "bfdd": any(end.has_bfd for end in plan.neighbours(router.name)),
        ospf(plan)[0]: plan.core_links(router.name),
    }
    return [daemon for daemon, is_needed in needed.items() if is_needed] + ["bgpd"]


def bgp_node(plan: Plan, name: str, is_internal: bool = False) -> str:
    return f"router bgp {plan.routers[name].asn}" + f" vrf {VRF}" * (plan.vrf(name) == VRF and not is_internal)


def family_node(plan: Plan) -> str:
    return f"address-family ipv{plan.version} unicast"


def neighbor(plan: Plan, end: Neighbour) -> str:
    return f"neighbor {plan.address(end.far, end.link)}"


def import_policy(end: Neighbour, is_preferred: bool) -> str:
    return f"route-map {end.role}{'-preferred' * is_preferred} in"


def _policies(plan: Plan, roles: set[str]) -> list[str]:
    lines = [f"{plan.ip} prefix-list nothing seq 5 deny any", f"bgp community-list standard bought permit {BOUGHT}"]
    lines += ["route-map own deny 1", "match community bought", "exit", "route-map own permit 2", "exit"]
    for role in sorted(roles & PREFERENCES.keys()):
        for name, preference in (role, PREFERENCES[role]), (f"{role}-preferred", PREFERENCES[role] + 10):
            lines += [f"route-map {name} permit 1", f"set local-preference {preference}"]
            lines += [f"set community {COMMUNITIES[role]}", "exit"]
    return lines


def _igp(plan: Plan, router: Router) -> list[str]:
    """Without an overlay, the links to other ASes are in it too, for the next hops on them."""
    words, name = ospf(plan)[1], plan.pick("ospf", "ospf6")
    lines = [f"router {name}", f"{name} router-id 172.16.0.{router.number}", "timers throttle spf 0 0 0"]
    lines += ["timers lsa min-arrival 0", *["timers throttle lsa all 0"] * (plan.version == 4)]
    lines += [*overlay.ospf(plan, router), "exit", "interface lo", f"{words} area 0", "exit"]
    # Otherwise FRR 10 may never come to rest: a dead router's default route replaces the one that resolves it.
    lines += [f"no {plan.ip} nht resolve-via-default"]
    for link in plan.core_links(router.name) if plan.overlay else plan.links_of(router.name):
        settings = [f"cost {link.cost}", "hello-interval 1", "retransmit-interval 2"] if link.cost else ["passive"]
        settings += ["network point-to-point"] * bool(link.cost) + ["area 0"]
        lines += [f"interface {link.name}", *(f"{words} {setting}" for setting in settings), "exit"]
    return lines


def _session(plan: Plan, end: Neighbour) -> list[str]:
    """No hold timer expires during a test, so a silent neighbour stays in use unless BFD finds it."""
    settings = [f"remote-as {plan.routers[end.far].asn}", f"update-source {plan.address(end.near, end.link)}"]
    settings += ["timers connect 1", "timers 1 3600"] + ["bfd", "bfd profile test"] * end.has_bfd
    lines = [f"{neighbor(plan, end)} {setting}" for setting in settings]
    return lines + [f"no {neighbor(plan, end)} enforce-first-as"] * (end.role == "peer")


def _session_in_family(plan: Plan, end: Neighbour) -> list[str]:
    settings = ["activate", *end.options]
    settings += [import_policy(end, end.is_preferred)] * (end.role in PREFERENCES)
    settings += ["route-map own out"] * (end.role in ("peer", "provider"))
    return [f"{neighbor(plan, end)} {setting}" for setting in settings]


def _instance(plan: Plan, router: Router, node: str, family: list[str], ends: list[Neighbour]) -> list[str]:
    """The router ids decide between equal paths. Otherwise the older one would win, which may differ between runs."""
    lines = [node, f"bgp router-id 172.16.0.{router.number}", "bgp bestpath compare-routerid", "coalesce-time 0"]
    lines += ["no bgp ebgp-requires-policy", "no bgp default ipv4-unicast", "no bgp network import-check"]
    lines += ["bgp graceful-restart select-defer-time 2", *router.bgp]
    lines += ["bgp bestpath as-path multipath-relax"] * plan.has_multipath
    lines += [line for end in ends for line in _session(plan, end)]
    lines += family + [line for end in ends for line in _session_in_family(plan, end)]
    return lines + ["exit-address-family"]


def _bgp(plan: Plan, router: Router) -> list[str]:
    ends, node = plan.neighbours(router.name), bgp_node(plan, router.name)
    family = [family_node(plan), *["maximum-paths 1", "maximum-paths ibgp 1"] * (not plan.has_multipath)]
    family += [f"network {one.prefix}" for one in router.originates if one != plan.default]
    if not plan.overlay or router.asn != OWN_AS:
        return _instance(plan, router, node, family, ends)
    internal, external = [end for end in ends if not end.link], [end for end in ends if end.link]
    lines = _instance(plan, router, bgp_node(plan, router.name, True), overlay.core_family(plan, router), internal)
    if plan.vrf(router.name) == VRF:
        lines += ["exit", *_instance(plan, router, node, family, external), *overlay.exports(plan, router)]
    return lines


def text(plan: Plan, router: Router, has_modules: bool) -> str:
    lines = ["bgp route-map delay-timer 1", *router.config, *BFD * ("bfdd" in daemons(plan, router))]
    lines += overlay.zebra(plan, router) + _policies(plan, {end.role for end in plan.neighbours(router.name)})
    lines += _igp(plan, router) if plan.core_links(router.name) else []
    lines += [*_bgp(plan, router), "exit"]
    return "".join(f"{line}\n" for line in lines if has_modules or not line.startswith(OF_THE_MODULES))
