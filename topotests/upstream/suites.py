# SPDX-License-Identifier: GPL-2.0-or-later
"""What is run, and what is known to differ."""

# For CI: short, and between them BGP, an IGP, BFD and a restart.
FEW = ["bgp_gr_notification", "bgp_blackhole_community", "ospf_unnumbered", "bfd_topo1"]

# bgp_gr_multihop is left out: it expects "ip route" to list only one next hop, where ours has the drop device too.
GRACEFUL_RESTART = [
    *(f"bgp_gr_functionality_topo1/test_bgp_gr_functionality_topo1-{part}.py" for part in range(1, 5)),
    *(f"bgp_gr_functionality_topo2/test_bgp_gr_functionality_topo2-{part}.py" for part in range(1, 5)),
    "bgp_gr_functionality_topo3/test_bgp_gr_functionality_topo3.py",
    # The same file, by its name in FRR 8.4.
    "bgp_gr_functionality_topo3/bgp_gr_functionality_topo3.py",
    "bgp_gr_fib_suppress",
    "bgp_gr_restart_retain_routes",
    "bgp_llgr",
    "bgp_update_delay",
    "ospf_gr_topo1",
    "zebra_graceful_restart",
]
POLICY = [
    "bgp_route_map/test_route_map_topo1.py",
    "bgp_route_map/test_route_map_topo2.py",
    "bgp_route_map_delay_timer",
    "bgp_route_map_match_ipv6_nexthop",
    "bgp_route_map_on_match_next",
    "bgp_table_map",
    "bgp_distance_change/test_bgp_admin_dist.py",
    "bgp_distance_change/test_bgp_distance_change.py",
    "bgp_dampening_per_peer",
    "bgp_dampening_per_safi",
    "bgp_aigp",
]
ADVERTISING = [
    "bgp_addpath_best_selected",
    "bgp_addpath_disable_rx",
    "bgp_addpath_graceful_restart",
    "bgp_addpath_llgr",
    "bgp_addpath_paths_limit",
    "bgp_disable_addpath_rx",
    "bgp_conditional_advertisement",
    "bgp_confed1",
    "bgp_orf",
    "bgp_peer_group",
    "bgp_route_server_client",
    "bgp_rr_ibgp",
    "bgp_suppress_fib",
]
BFD = [
    "bfd_admin_down_no_impact",
    "bfd_bgp_cbit_topo3",
    "bfd_isis_topo1",
    "bfd_ospf_topo1",
    "bfd_profiles_topo1",
    "bfd_topo2",
    "bfd_topo3",
    "bgp_bfd_down_cease_notification",
    "bgp_bfd_session",
]
NEXT_HOPS = [
    "bgp_ecmp_topo2/test_ibgp_ecmp_topo2.py",
    "bgp_ecmp_topo3",
    "bgp_ipv4_over_ipv6/test_rfc5549_ebgp_unnumbered_nbr.py",
    "bgp_ipv6_rtadv",
    "bgp_link_bw_ip",
    # Its first test fails on stock, and would have the others skipped.
    "bgp_recursive_route_ebgp_multi_hop/test_bgp_recursive_route_ebgp_multi_hop.py"
    "::test_next_hop_with_recursive_lookup_p1",
    "bgp_weighted_ecmp_recursive",
    "static_routing_with_ebgp/test_static_routes_topo1_ebgp.py",
    "static_routing_with_ibgp/test_static_routes_topo1_ibgp.py",
    "zebra_nht_resolution",
    "zebra_rib",
]
IGP = [
    "isis_lfa_topo1",
    "isis_lsp_bits_topo1",
    "isis_topo1",
    "ospf6_ecmp_inter_area",
    "ospf6_topo1",
    "ospf_basic_functionality/test_ospf_rte_calc.py",
    "ospf_netns_vrf",
    "ospf_topo1",
]

# A suite that the installed FRR does not have is left out.
ALL = GRACEFUL_RESTART + POLICY + NEXT_HOPS + IGP + BFD + ADVERTISING + FEW

# Suites in which nothing passes on some versions of stock FRR, and why.
FAILING_ON_SOME_VERSIONS = {
    "bgp_gr_functionality_topo3": "it needs a kernel with VRFs",
    "bgp_gr_restart_retain_routes": "FRR 8.4's expects a route without a nexthop object",
    "bgp_route_server_client": "FRR 10's needs ExaBGP",
    "zebra_nht_resolution": "it needs sharpd, which distributions leave out",
}

# Left out on stock too. Where the kernel has no VRFs it fails, and has the rest of its suite skipped.
LEFT_OUT = ["test_zebra_rib.test_zebra_kernel_route_vrf"]

# Tests that pass only on stock, and why. They are left out with the modules.
_GROUP_OF_ONE = "iproute2 prints an IPv6 route that uses a group of one as a multipath route"
DIFFERING = {
    "test_isis_topo1.test_isis_linux_route6_installation": _GROUP_OF_ONE,
    "test_ospf6_topo1.test_linux_ipv6_kernel_routingTable": _GROUP_OF_ONE,
    "test_zebra_rib.test_route_map_usage": "it expects a nexthop id of two digits",
    "test_bgp_admin_dist.test_bgp_admin_distance_ibgp_p0": "it passes only while a usable route stays inactive",
}
