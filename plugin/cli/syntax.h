// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Defines the syntax and help of every command. vtysh and the daemon that carries a command out
 * must agree on both, so both take them from here.
 */
#ifndef PIC_CLI_SYNTAX_H
#define PIC_CLI_SYNTAX_H

#define PIC_HELP "Prefix Independent Convergence\n"
#define SHOW_PIC_HELP SHOW_STR PIC_HELP
#define IN_VRF " [vrf <NAME|all>]"
#define IN_VRF_HELP "Specify the VRF\nThe VRF name\nAll VRFs\n"
#define AS_REPORT IN_VRF " [json]"
#define AS_REPORT_HELP IN_VRF_HELP JSON_STR
#define ANY_PREFIX " <A.B.C.D|A.B.C.D/M|X:X::X:X|X:X::X:X/M>"
#define ANY_PREFIX_HELP \
	"IPv4 address, for its longest match\nIPv4 prefix\nIPv6 address, for its longest match\nIPv6 prefix\n"

#define SYNTAX_show_pic_summary "show pic summary" AS_REPORT
#define HELP_show_pic_summary SHOW_PIC_HELP "How much is protected, and counters\n" AS_REPORT_HELP

#define SYNTAX_show_pic_route \
	"show pic route <A.B.C.D|A.B.C.D/M|X:X::X:X|X:X::X:X/M|(16-1048575)>" AS_REPORT
#define HELP_show_pic_route \
	SHOW_PIC_HELP "The chain from a leaf to its adjacencies\n" ANY_PREFIX_HELP \
		      "Incoming label\n" AS_REPORT_HELP

#define SYNTAX_show_pic_pathlist "show pic pathlist" AS_REPORT
#define HELP_show_pic_pathlist \
	SHOW_PIC_HELP "The shared pathlists and their kernel groups\n" AS_REPORT_HELP

#define SYNTAX_show_pic_nexthop "show pic nexthop" AS_REPORT
#define HELP_show_pic_nexthop \
	SHOW_PIC_HELP "The next hops and what they resolve to\n" AS_REPORT_HELP

#define SYNTAX_show_pic_unprotected "show pic unprotected" AS_REPORT
#define HELP_show_pic_unprotected \
	SHOW_PIC_HELP "Routes without a second path, by reason and next hop\n" AS_REPORT_HELP

#define SYNTAX_show_pic_what_if \
	"show pic what-if <interface IFNAME|nexthop <A.B.C.D|X:X::X:X>>" AS_REPORT
#define HELP_show_pic_what_if \
	SHOW_PIC_HELP \
	"Where traffic would go after a failure\nAn interface fails\nIts name\nA next hop fails\nIts IPv4 address\nIts IPv6 address\n" AS_REPORT_HELP

#define SYNTAX_show_pic_events "show pic events" AS_REPORT
#define HELP_show_pic_events SHOW_PIC_HELP "Recent repairs\n" AS_REPORT_HELP

#define SYNTAX_show_pic_graph "show pic graph" AS_REPORT
#define HELP_show_pic_graph SHOW_PIC_HELP "The pathlists, for Graphviz\n" AS_REPORT_HELP

#define SYNTAX_show_pic_verify "show pic verify" AS_REPORT
#define HELP_show_pic_verify \
	SHOW_PIC_HELP "Compare bgpd's backups, the chain, the RIB and the kernel\n" AS_REPORT_HELP

#define SYNTAX_clear_pic_resync "clear pic resync" IN_VRF
#define HELP_clear_pic_resync \
	CLEAR_STR PIC_HELP \
		"Mend what differs between bgpd's backups, the chain, the RIB and the kernel\n" IN_VRF_HELP

#define SYNTAX_clear_pic_events "clear pic events" IN_VRF
#define HELP_clear_pic_events CLEAR_STR PIC_HELP "Forget recent repairs\n" IN_VRF_HELP

#define SYNTAX_debug_zebra_pic "[no] debug zebra pic"
#define HELP_debug_zebra_pic NO_STR DEBUG_STR "Zebra configuration\n" PIC_HELP

#define SYNTAX_pic_disable "[no] pic disable"
#define HELP_pic_disable NO_STR PIC_HELP "Hand all routes back to zebra\n"

#define SYNTAX_pic_kernel_standby "[no] pic kernel-standby"
#define HELP_pic_kernel_standby \
	NO_STR PIC_HELP \
		"Keep backups in the kernel's groups, where it can switch to them by itself\n"

#define SYNTAX_pic_repair_interface "[no] pic repair-interface IFNAME"
#define HELP_pic_repair_interface \
	NO_STR PIC_HELP \
		"A link to another exit, whose packets are never sent back over it\nIts name\n"

#define EBPF_HELP NO_STR PIC_HELP "Forwarding by a program that walks the chain\n"
#define SYNTAX_pic_ebpf_interface "[no] pic ebpf interface IFNAME"
#define HELP_pic_ebpf_interface \
	EBPF_HELP "Forward the transit traffic that an interface receives\nIts name\n"
#define SYNTAX_pic_ebpf_memory "[no] pic ebpf memory ![(1-500)]"
#define HELP_pic_ebpf_memory EBPF_HELP "The size of its map\nMegabytes\n"
#define SYNTAX_pic_max_depth "[no] pic max-depth ![(1-8)]"
#define HELP_pic_max_depth \
	NO_STR PIC_HELP "Flatten the chain that eBPF walks\nLevels of pathlists\n"

#define SYNTAX_pic_resolve_host_only "[no] pic resolve host-only"
#define HELP_pic_resolve_host_only \
	NO_STR PIC_HELP \
		"Resolution of next hops\nOne that loses its host route is dead, whatever covers it\n"
#define SYNTAX_clear_pic_unreachable "clear pic unreachable" IN_VRF
#define HELP_clear_pic_unreachable \
	CLEAR_STR PIC_HELP "Use the next hops that are held to be unreachable again\n" IN_VRF_HELP

#define UNREACHABLE_HELP NO_STR PIC_HELP "OSPF's announcements of unreachable prefixes\n"
#define SYNTAX_pic_unreachable_announce "[no] pic unreachable announce"
#define HELP_pic_unreachable_announce \
	UNREACHABLE_HELP "Announce those that are lost inside our area ranges\n"
#define SYNTAX_pic_unreachable_receive "[no] pic unreachable receive"
#define HELP_pic_unreachable_receive UNREACHABLE_HELP "Take the next hops in them for dead\n"
#define SYNTAX_pic_unreachable_lifetime "[no] pic unreachable lifetime ![(1-1800)]"
#define HELP_pic_unreachable_lifetime UNREACHABLE_HELP "How long an announcement lasts\nSeconds\n"
#define SYNTAX_pic_unreachable_threshold "[no] pic unreachable threshold ![(1-1024)]"
#define HELP_pic_unreachable_threshold \
	UNREACHABLE_HELP "Announce only while a range has lost fewer than this\nPrefixes\n"
#define SYNTAX_pic_unreachable_prefix_list "[no] pic unreachable prefix-list ![PREFIXLIST_NAME]"
#define HELP_pic_unreachable_prefix_list \
	UNREACHABLE_HELP "Follow the prefixes that a list permits, not all host routes\nIts name\n"

#define SYNTAX_pic_withdrawal_burst "[no] pic withdrawal-burst ![(100-1000000)]"
#define HELP_pic_withdrawal_burst \
	NO_STR PIC_HELP \
		"Use the backups of a BGP next hop while it is losing prefixes fast\nPrefixes lost within a second\n"

#define SYNTAX_bgp_advertise_best_external "[no] bgp advertise-best-external"
#define HELP_bgp_advertise_best_external \
	NO_STR BGP_STR "Send internal peers the best external path while the best is internal\n"
#define SYNTAX_neighbor_advertise_diverse_path \
	"[no] neighbor <A.B.C.D|X:X::X:X|WORD> advertise diverse-path backup"
#define HELP_neighbor_advertise_diverse_path \
	NO_STR NEIGHBOR_STR NEIGHBOR_ADDR_STR2 \
		"What it is sent\nAnother path than the best\nThe second best\n"
#define SYNTAX_show_pic_backup "show pic backup" ANY_PREFIX AS_REPORT
#define HELP_show_pic_backup \
	SHOW_PIC_HELP \
	"The backups that BGP chose for a prefix, or why it has none\n" ANY_PREFIX_HELP \
		AS_REPORT_HELP

#define SYNTAX_bgp_additional_paths_install \
	"[no] bgp additional-paths install [route-map RMAP_NAME]"
#define HELP_bgp_additional_paths_install \
	NO_STR BGP_STR \
		"Paths besides the best\nInstall backup paths\nOnly those that a route map permits\nIts name\n"

/* Each of these lists calls the macro EACH with the node and the name of every command. */
#define ZEBRA_COMMANDS(EACH) \
	EACH(VIEW_NODE, show_pic_summary) \
	EACH(VIEW_NODE, show_pic_route) \
	EACH(VIEW_NODE, show_pic_pathlist) \
	EACH(VIEW_NODE, show_pic_nexthop) \
	EACH(VIEW_NODE, show_pic_unprotected) \
	EACH(VIEW_NODE, show_pic_what_if) \
	EACH(VIEW_NODE, show_pic_events) \
	EACH(VIEW_NODE, show_pic_graph) \
	EACH(ENABLE_NODE, show_pic_verify) \
	EACH(ENABLE_NODE, clear_pic_resync) \
	EACH(ENABLE_NODE, clear_pic_events) \
	EACH(ENABLE_NODE, debug_zebra_pic) \
	EACH(CONFIG_NODE, debug_zebra_pic) \
	EACH(CONFIG_NODE, pic_ebpf_interface) \
	EACH(CONFIG_NODE, pic_ebpf_memory) \
	EACH(CONFIG_NODE, pic_max_depth) \
	EACH(CONFIG_NODE, pic_kernel_standby) \
	EACH(CONFIG_NODE, pic_repair_interface) \
	EACH(ENABLE_NODE, clear_pic_unreachable) \
	EACH(CONFIG_NODE, pic_resolve_host_only) \
	EACH(CONFIG_NODE, pic_disable)

#define BGPD_COMMANDS(EACH) \
	EACH(VIEW_NODE, show_pic_backup) \
	EACH(CONFIG_NODE, pic_withdrawal_burst) \
	EACH(BGP_NODE, bgp_advertise_best_external) \
	EACH(BGP_NODE, neighbor_advertise_diverse_path) \
	EACH(BGP_NODE, bgp_additional_paths_install)
#define OSPFD_COMMANDS(EACH) \
	EACH(CONFIG_NODE, pic_unreachable_announce) \
	EACH(CONFIG_NODE, pic_unreachable_receive) \
	EACH(CONFIG_NODE, pic_unreachable_lifetime) \
	EACH(CONFIG_NODE, pic_unreachable_threshold) \
	EACH(CONFIG_NODE, pic_unreachable_prefix_list)

/* The daemons define and install their commands with these. */
#define PIC_COMMAND(name) DEFUN(name, name##_cmd, SYNTAX_##name, HELP_##name)
#define PIC_INSTALL(node, name) install_element(node, &name##_cmd);

#endif
