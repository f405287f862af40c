// SPDX-License-Identifier: GPL-2.0-or-later
#include "text.h"

#include "zebra/state/reason.h"

#include "pic_nexthop.h"

#define LABEL_SIZE 128
#define LOOP_ADVICE \
	"The other exit prefers our path, and would send the traffic back. Set\n" \
	"\"pic repair-interface\" on both exits, for the link or tunnel between them.\n"
#define HOST_ONLY_ADVICE \
	"A shorter route would hide the loss of the next hop. Set \"pic resolve host-only\".\n"

/* Returns "ADDRESS on INTERFACE", or whichever of the two the object has, or else its kind. */
static const char *label(json_object *object, const char *address_key, char *buffer)
{
	const char *address = get_text(object, address_key),
		   *interface = get_text(object, "interface");

	snprintf(buffer, LABEL_SIZE, "%s%s%s", address, *address && *interface ? " on " : "",
		 interface);
	return *buffer ? buffer : get_text(object, "kind");
}

static void print_labels(struct vty *vty, json_object *object)
{
	json_object *item;

	FOR_EACH_ITEM (item, object, "labels")
		vty_out(vty, "%s%s", item_at ? "/" : ", label ", json_object_get_string(item));
	if (get(object, "sid"))
		vty_out(vty, ", SID %s", get_text(object, "sid"));
}

static bool has_unshared_routes(json_object *report)
{
	json_object *item;

	FOR_EACH_ITEM (item, report, "passedThrough")
		if (strmatch(get_text(item, "reason"), reason_str(REASON_UNSHARED)))
			return true;
	return false;
}

static void print_passed(struct vty *vty, json_object *report)
{
	json_object *item;

	if (get_item(report, "passedThrough", 0))
		vty_out(vty, "Passed through to zebra:\n");
	FOR_EACH_ITEM (item, report, "passedThrough")
		vty_out(vty, "  %10u  %s\n", get_number(item, "routes"), get_text(item, "reason"));
}

static void print_ebpf(struct vty *vty, json_object *ebpf)
{
	json_object *item;

	if (get(ebpf, "error")) {
		vty_out(vty, "eBPF:    %s\n", get_text(ebpf, "error"));
		return;
	}
	vty_out(vty, "eBPF:    %s, %u of %u KB, %u packets forwarded, %u left to the kernel\n",
		get_text(ebpf, "state"), get_number(ebpf, "bytesUsed") >> 10,
		get_number(ebpf, "bytes") >> 10, get_number(ebpf, "packetsForwarded"),
		get_number(ebpf, "packetsToKernel"));
	FOR_EACH_ITEM (item, ebpf, "interfaces")
		vty_out(vty, "         %s: %s\n", get_text(item, "interface"),
			get_text(item, "state"));
}

/* "frr-pic status" passes on the lines that begin with "Problem: ". */
static void print_problems(struct vty *vty, json_object *report)
{
	json_object *item;

	FOR_EACH_ITEM (item, report, "otherBuilds")
		vty_out(vty,
			"Problem: The module of process %u (%s) is of another build of frr-pic than zebra's, and is ignored. Restart FRR.\n",
			get_number(item, "pid"), get_text(item, "daemon"));
	FOR_EACH_ITEM (item, report, "kernelRefusals")
		vty_out(vty, "Problem: %s\n", json_object_get_string(item));
}

static void print_checks(struct vty *vty, json_object *family)
{
	json_object *check;

	FOR_EACH_ITEM (check, family, "reversePathChecks")
		vty_out(vty, "Reverse-path check for %s: %s, so PIC switches and not the kernel\n",
			get_text(family, "family"), json_object_get_string(check));
}

void text_summary(struct vty *vty, json_object *report)
{
	json_object *kernel = get(report, "kernel"), *family, *item;

	vty_out(vty, "PIC is %s and %s; bgpd's module is %s\n",
		get_flag(report, "enabled") ? "enabled" : "disabled",
		get_flag(report, "settled") ? "at rest" : "busy",
		get_flag(report, "bgpdConnected") ? "connected" : "not connected");
	print_problems(vty, report);
	vty_out(vty,
		"\nRoutes  Protected by kernel  Protected by PIC  Unprotected  Passed through\n");
	FOR_EACH_ITEM (family, report, "families")
		vty_out(vty, "%-6s %20u %17u %12u %15u\n", get_text(family, "family"),
			get_number(family, "protectedByKernel"),
			get_number(family, "protectedByPic"), get_number(family, "unprotected"),
			get_number(family, "passedThrough"));
	vty_out(vty, "\n");
	print_passed(vty, report);
	vty_out(vty, "Chain:   %u leaves, %u pathlists, %u next hops\n",
		get_number(report, "leaves"), get_number(report, "pathlists"),
		get_number(report, "nexthops"));
	vty_out(vty, "Kernel:  %u groups, %u members\n", get_number(kernel, "groups"),
		get_number(kernel, "members"));
	vty_out(vty, "Writes:  %u of routes, %u of nexthops (%u refused)\n",
		get_number(kernel, "routeWrites"), get_number(kernel, "nexthopWrites"),
		get_number(kernel, "nexthopErrors"));
	vty_out(vty, "Repairs: %u, with %u writes\n", get_number(kernel, "repairs"),
		get_number(kernel, "repairWrites"));
	vty_out(vty, "Backups: %u mended in the background\n", get_number(report, "backupsMended"));
	FOR_EACH_ITEM (item, report, "families")
		print_checks(vty, item);
	FOR_EACH_ITEM (item, report, "repairInterfaces")
		vty_out(vty, "Repair interface %s: %s\n", get_text(item, "interface"),
			get_text(item, "state"));
	if (get(report, "ebpf"))
		print_ebpf(vty, get(report, "ebpf"));
	if (has_unshared_routes(report))
		vty_out(vty,
			"\nSharing is poor: peers give each prefix its own label, and the kernel keeps labels\n"
			"in the nexthop. Use per-VRF or per-CE labels on those peers, or \"pic ebpf\" here.\n");
	if (get(report, "fpmModule"))
		vty_out(vty,
			"\nThe module %s is loaded. Only the kernel's forwarding is protected;\n"
			"what is programmed through FPM converges as without PIC.\n",
			get_text(report, "fpmModule"));
	if (get_number(report, "nexthopCompatMode"))
		vty_out(vty,
			"\nnet.ipv4.nexthop_compat_mode is 1: a repair that brings in a new path makes the\n"
			"kernel announce every route. Set it to 0 if no other program needs that.\n");
}

static void print_state(struct vty *vty, json_object *nexthop)
{
	json_object *fault;

	vty_out(vty, "%s", get_text(nexthop, "state"));
	FOR_EACH_ITEM (fault, nexthop, "faults")
		vty_out(vty, " (%s)", json_object_get_string(fault));
}

static void print_path(struct vty *vty, json_object *path, int indent)
{
	char buffer[LABEL_SIZE];

	vty_out(vty, "%*s%c [%u] %s %s, ", indent, "", get_flag(path, "inUse") ? '*' : ' ',
		get_number(path, "index"), get_text(path, "role"), label(path, "nexthop", buffer));
	if (strmatch(get_text(path, "kind"), "vtep"))
		vty_out(vty, "VTEP, ");
	if (get_number(path, "weight") != 1)
		vty_out(vty, "weight %u, ", get_number(path, "weight"));
	if (get_flag(path, "needsRepairInterface"))
		vty_out(vty, "only over a repair interface, ");
	if (get_flag(path, "nextBest"))
		vty_out(vty, "next-best route, ");
	print_state(vty, path);
	print_labels(vty, path);
	if (get(path, "parentLeaf"))
		vty_out(vty, ", through %s", get_text(path, "parentLeaf"));
	vty_out(vty, "\n");
}

static void print_group(struct vty *vty, json_object *group)
{
	char buffer[LABEL_SIZE];
	json_object *member;

	if (get_number(group, "id"))
		vty_out(vty, "  kernel group %u, %u routes\n", get_number(group, "id"),
			get_number(group, "routes"));
	else
		vty_out(vty, "  not in the kernel: %u routes\n", get_number(group, "routes"));
	FOR_EACH_ITEM (member, group, "members") {
		vty_out(vty, "  %c %s", get_flag(member, "active") ? '*' : ' ',
			label(member, "gateway", buffer));
		print_labels(vty, member);
		vty_out(vty, ", %s%s\n", get_flag(member, "active") ? "active" : "standby",
			get_flag(member, "fallback") ? ", last resort" : "");
	}
}

static void print_chain(struct vty *vty, json_object *report, unsigned int id, int depth)
{
	json_object *pathlist, *path;
	int indent = 2 + 6 * depth;

	FOR_EACH_ITEM (pathlist, report, "pathlists") {
		if (get_number(pathlist, "id") != id)
			continue;
		vty_out(vty, "%*spathlist %u, %u leaves\n", indent, "", id,
			get_number(pathlist, "leaves"));
		FOR_EACH_ITEM (path, pathlist, "paths") {
			print_path(vty, path, indent);
			if (depth < PIC_MAX_DEPTH &&
			    !strmatch(get_text(path, "state"), pic_state_str(PIC_LOOP)))
				print_chain(vty, report, get_number(path, "parentPathlist"),
					    depth + 1);
		}
	}
}

void text_route(struct vty *vty, json_object *report)
{
	json_object *leaf = get(report, "leaf");

	if (!leaf) {
		vty_out(vty, "%% Network not in table\n");
		return;
	}
	vty_out(vty, "%s%s%s\n", get_text(leaf, "prefix"), get(leaf, "protocol") ? ", from " : "",
		get_text(leaf, "protocol"));
	print_chain(vty, report, get_number(leaf, "pathlist"), 0);
	if (get(leaf, "group"))
		print_group(vty, get(leaf, "group"));
	else if (get(leaf, "passedThrough"))
		vty_out(vty, "  passed through to zebra: %s\n", get_text(leaf, "passedThrough"));
}

void text_pathlists(struct vty *vty, json_object *report)
{
	json_object *pathlist, *path, *group;

	FOR_EACH_ITEM (pathlist, report, "pathlists") {
		vty_out(vty, "pathlist %u, %u leaves\n", get_number(pathlist, "id"),
			get_number(pathlist, "leaves"));
		FOR_EACH_ITEM (path, pathlist, "paths")
			print_path(vty, path, 2);
		FOR_EACH_ITEM (group, pathlist, "groups")
			print_group(vty, group);
	}
}

void text_nexthops(struct vty *vty, json_object *report)
{
	json_object *nexthop, *adjacency;
	char buffer[LABEL_SIZE];

	FOR_EACH_ITEM (nexthop, report, "nexthops") {
		vty_out(vty, "%s, ", label(nexthop, "nexthop", buffer));
		print_state(vty, nexthop);
		vty_out(vty, ", %u pathlists, %u leaves\n", get_number(nexthop, "pathlists"),
			get_number(nexthop, "leaves"));
		if (!get(nexthop, "parentLeaf"))
			continue;
		vty_out(vty, "  through %s\n", get_text(nexthop, "parentLeaf"));
		FOR_EACH_ITEM (adjacency, nexthop, "adjacencies")
			vty_out(vty, "    %s\n", label(adjacency, "gateway", buffer));
	}
}

void text_unprotected(struct vty *vty, json_object *report)
{
	char buffer[LABEL_SIZE];
	bool would_loop = false, needs_host_only = false;
	json_object *item;

	vty_out(vty, "Unprotected:%s\n", get_item(report, "unprotected", 0) ? "" : " none");
	FOR_EACH_ITEM (item, report, "unprotected") {
		vty_out(vty, "  %10u  %-22s %s\n", get_number(item, "routes"),
			get_text(item, "reason"), label(item, "nexthop", buffer));
		would_loop |= strmatch(get_text(item, "reason"), "backup-would-loop");
		needs_host_only |= strmatch(get_text(item, "reason"), "needs-host-only");
	}
	if (would_loop)
		vty_out(vty, LOOP_ADVICE);
	if (needs_host_only)
		vty_out(vty, HOST_ONLY_ADVICE);
	print_passed(vty, report);
}

void text_what_if(struct vty *vty, json_object *report)
{
	char buffer[LABEL_SIZE];
	json_object *move, *to;

	vty_out(vty, "%10u prefixes are unaffected\n", get_number(report, "unaffected"));
	FOR_EACH_ITEM (move, report, "moves") {
		vty_out(vty, "%10u move to\n", get_number(move, "prefixes"));
		FOR_EACH_ITEM (to, move, "to")
			vty_out(vty, "%12s %s, over %s\n", "", get_text(to, "nexthop"),
				label(to, "gateway", buffer));
	}
	vty_out(vty, "%10u go dark until the protocols converge\n", get_number(report, "dark"));
	if (get_number(report, "darkDespiteBackup"))
		vty_out(vty, "%10u of those have a second path, which shares the failure\n",
			get_number(report, "darkDespiteBackup"));
	if (get_number(report, "darkBackupWouldLoop"))
		vty_out(vty, "%10u of those have a backup that would loop\n" LOOP_ADVICE,
			get_number(report, "darkBackupWouldLoop"));
	if (get_number(report, "darkNeedsHostOnly"))
		vty_out(vty,
			"%10u of those have a next hop that would lose only its host route\n" HOST_ONLY_ADVICE,
			get_number(report, "darkNeedsHostOnly"));
	if (get_number(report, "darkStaysResolved"))
		vty_out(vty, "%10u of those have a next hop that would stay resolved\n",
			get_number(report, "darkStaysResolved"));
	if (get_number(report, "darkSharedRouterMac"))
		vty_out(vty, "%10u of those have a VTEP with the router MAC of the failed one\n",
			get_number(report, "darkSharedRouterMac"));
	if (get_number(report, "labelsMoved") || get_number(report, "labelsDark"))
		vty_out(vty, "%10u local labels move, and %u go dark\n",
			get_number(report, "labelsMoved"), get_number(report, "labelsDark"));
}

void text_events(struct vty *vty, json_object *report)
{
	json_object *item;

	vty_out(vty, "%-27s %-6s %10s %7s %9s  %s\n", "Time", "Plane", "Prefixes", "Writes",
		"Took (us)", "Trigger");
	FOR_EACH_ITEM (item, report, "events")
		vty_out(vty, "%-27s %-6s %10u %7u %9u  %s\n", get_text(item, "time"),
			get_text(item, "plane"), get_number(item, "prefixes"),
			get_number(item, "kernelWrites"), get_number(item, "microseconds"),
			get_text(item, "trigger"));
}

void text_verify(struct vty *vty, json_object *report)
{
	unsigned int count = get_number(report, "differenceCount");
	json_object *item;

	if (get(report, "error")) {
		vty_out(vty, "%% %s\n", get_text(report, "error"));
		return;
	}
	FOR_EACH_ITEM (item, report, "differences") {
		if (get(item, "prefix"))
			vty_out(vty, "%s: %s in table %u\n", get_text(item, "kind"),
				get_text(item, "prefix"), get_number(item, "table"));
		else
			vty_out(vty, "%s: id %u\n", get_text(item, "kind"), get_number(item, "id"));
	}
	if (!count)
		vty_out(vty, "The chain, the RIB and the kernel agree\n");
	else
		vty_out(vty, "%u differences%s\n", count,
			get_flag(report, "settled") ? "" : ", but work is under way");
	if (!get_flag(report, "bgpdCompared"))
		vty_out(vty,
			"The backups were not compared with bgpd's: its module did not answer\n");
}

void text_resync(struct vty *vty, json_object *report)
{
	if (get(report, "error"))
		vty_out(vty, "%% %s\n", get_text(report, "error"));
	else
		vty_out(vty, "Mending %u differences\n", get_number(report, "differenceCount"));
}

/* Escapes text for use inside a quoted string of the DOT language. */
static void print_escaped(struct vty *vty, const char *text)
{
	for (; *text; text++)
		vty_out(vty, "%s%c", strchr("\"\\", *text) ? "\\" : "", *text);
}

static void print_edge(struct vty *vty, unsigned int from, json_object *path)
{
	char buffer[LABEL_SIZE];

	vty_out(vty, "  p%u -> ", from);
	if (get(path, "parentLeaf"))
		vty_out(vty, "p%u [label=", get_number(path, "parentPathlist"));
	vty_out(vty, "\"");
	print_escaped(vty, label(path, "nexthop", buffer));
	vty_out(vty, "\"%s style=%s]\n", get(path, "parentLeaf") ? "" : " [",
		get_flag(path, "inUse") ? "solid" : "dashed");
}

void text_graph(struct vty *vty, json_object *report)
{
	json_object *pathlist, *path;

	vty_out(vty, "digraph \"");
	print_escaped(vty, get_text(report, "vrf"));
	vty_out(vty, "\" {\n  rankdir=LR\n");
	FOR_EACH_ITEM (pathlist, report, "pathlists") {
		unsigned int id = get_number(pathlist, "id");

		vty_out(vty, "  p%u [shape=box label=\"pathlist %u\\n%u leaves\"]\n", id, id,
			get_number(pathlist, "leaves"));
		FOR_EACH_ITEM (path, pathlist, "paths")
			print_edge(vty, id, path);
	}
	vty_out(vty, "}\n");
}

void text_vrfs(struct vty *vty, json_object *report, text_fn *print)
{
	bool are_several = get_item(report, "vrfs", 1);
	json_object *vrf;

	FOR_EACH_ITEM (vrf, report, "vrfs") {
		/* A graph names its VRF itself. */
		if (are_several && print != text_graph)
			vty_out(vty, "%sVRF %s:\n", vrf_at ? "\n" : "", get_text(vrf, "vrf"));
		print(vty, vrf);
	}
}
