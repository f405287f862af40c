# SPDX-License-Identifier: GPL-2.0-or-later
"""What is run, and what is known to differ."""

# For CI: short, and between them BGP, an IGP, BFD and a restart.
FEW = ["bgp_gr_notification", "bgp_blackhole_community", "ospf_unnumbered", "bfd_topo1"]

ALL = FEW + [
    "bfd_bgp_cbit_topo3",
    "bfd_isis_topo1",
    "bfd_ospf_topo1",
    "bfd_topo2",
    "bgp_distance_change",
    "bgp_ecmp_topo2/test_ibgp_ecmp_topo2.py",
    "bgp_ecmp_topo3",
    "bgp_ipv4_over_ipv6/test_rfc5549_ebgp_unnumbered_nbr.py",
    "bgp_ipv6_rtadv",
    "bgp_link_bw_ip",
    "bgp_llgr",
    # Its first test fails on stock, and would have the others skipped.
    "bgp_recursive_route_ebgp_multi_hop/test_bgp_recursive_route_ebgp_multi_hop.py"
    "::test_next_hop_with_recursive_lookup_p1",
    "bgp_rr_ibgp",
    "bgp_suppress_fib",
    "bgp_update_delay",
    "isis_lfa_topo1",
    "isis_lsp_bits_topo1",
    "isis_topo1",
    "ospf6_ecmp_inter_area",
    "ospf6_topo1",
    "ospf_gr_topo1",
    "ospf_netns_vrf",
    "ospf_topo1",
    "static_routing_with_ebgp/test_static_routes_topo1_ebgp.py",
    "static_routing_with_ibgp/test_static_routes_topo1_ibgp.py",
    "zebra_rib",
]

# Tests that pass only on stock, and why.
_GROUP_OF_ONE = "iproute2 prints an IPv6 route that uses a group of one as a multipath route"
DIFFERING = {
    "test_isis_topo1.test_isis_linux_route6_installation": _GROUP_OF_ONE,
    "test_ospf6_topo1.test_linux_ipv6_kernel_routingTable": _GROUP_OF_ONE,
    "test_bgp_admin_dist.test_bgp_admin_distance_ibgp_p0": "it passes only while a usable route stays inactive",
}
