# SPDX-License-Identifier: GPL-2.0-or-later
"""What a router needs when the borders keep all other ASes in a VRF, and join their VRFs by an MPLS VPN or by EVPN."""

from pic_network.plan import VRF, Plan, Router

FAMILIES = {"mpls": "address-family ipv4 vpn", "evpn": "address-family l2vpn evpn"}
VNI = 10


def sysctls(plan: Plan, name: str) -> list[str]:
    inputs = [f"net.mpls.conf.{link.name}.input=1" for link in plan.core_links(name)]
    return ["net.mpls.platform_labels=100000", *inputs] if plan.overlay == "mpls" and inputs else []


def ip_commands(plan: Plan, name: str) -> list[str]:
    if plan.vrf(name) != VRF:
        return []
    commands = [f"link add {VRF} up type vrf table 10", f"addr add {plan.address(name)} dev {VRF}"]
    commands += [f"link set {link.name} master {VRF}" for link in plan.links_of(name) if not link.cost]
    if plan.overlay == "evpn":
        commands += [f"link add svi address 02:00:00:00:ff:{plan.routers[name].number:02x} master {VRF} up type bridge"]
        commands += [f"link add vni master svi up type vxlan id {VNI} local {plan.address(name)} dstport 4789"]
    return commands


def zebra(plan: Plan, router: Router) -> list[str]:
    return [f"vrf {VRF}", f"vni {VNI}", "exit-vrf"] * (plan.overlay == "evpn" and plan.vrf(router.name) == VRF)


def ospf(plan: Plan, router: Router) -> list[str]:
    """Stock zebra keeps the next hops of both if it gets two versions of an LSP within one run of its queue."""
    lines = ["capability opaque", "mpls-te on", "router-info area", "timers throttle spf 200 200 200"]
    lines += ["segment-routing on", f"segment-routing prefix {plan.address(router.name)}/32 index {router.number}"]
    return lines * (plan.overlay == "mpls")


def core_family(plan: Plan, router: Router) -> list[str]:
    """The address family of the sessions inside the AS."""
    return [FAMILIES[plan.overlay]] + ["advertise-all-vni"] * (plan.overlay == "evpn" and plan.vrf(router.name) == VRF)


def exports(plan: Plan, router: Router) -> list[str]:
    """They end the BGP instance of the VRF. All its routes share one label."""
    if plan.overlay == "evpn":
        return [FAMILIES["evpn"], "advertise ipv4 unicast", "exit-address-family"]
    lines = ["label vpn export auto", f"rd vpn export 1:{router.number}", "rt vpn both 1:1", "import vpn", "export vpn"]
    return ["address-family ipv4 unicast", *lines, "exit-address-family"]
