// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finds the differences between the kernel, zebra's RIB and the chain. It first compares bgpd's
 * choice of backups with the backup sets that we hold. Then it reads the kernel, the RIB and the
 * chain, in that order, and marks each leaf that it meets.
 *
 * Routes keep changing meanwhile, and the kernel's dump may then be outdated or skip IPv6 routes.
 * So further passes look for the same differences again, and only those that last are reported.
 *
 * Wrong nexthop objects are always mended when they are found. Wrong routes are mended only if the
 * subject says so, by asking zebra to send them again.
 */
#include "report.h"

#include "common/address.h"
#include "differences.h"
#include "kernel/marks.h"
#include "linux/inspect.h"
#include "pic_fault.h"
#include "zebra/routes/backup.h"
#include "zebra/routes/backup_check.h"
#include "zebra/routes/label_leaf.h"
#include "zebra/routes/policy_review.h"
#include "zebra/routes/rescan.h"
#include "zebra/routes/resend.h"
#include "zebra/routes/rib_table.h"
#include "zebra/routes/settle.h"
#include "zebra/routes/vtep_entries.h"
#include "zebra/routes/vteps.h"
#include "zebra/setup/netns_setup.h"
#include "zebra/state/settings.h"

/* Under a steady stream of updates, the dataplane's queue may never be empty. */
#define MAX_DRAIN_WAITS 100
#define MAX_PASSES 5
/* The pause before a further pass lets zebra process the updates that it has been sent. */
#define PAUSE_USEC 30000

/* A place in zebra's RIB, which stays valid whatever zebra frees. */
struct rib_position {
	/* Only the key of this table is used. */
	struct zebra_router_table table;
	/* The prefix that was checked last. It has no family at the start of a table. */
	struct prefix after;
};

struct verification {
	struct netns *netns;
	bool mend;
	struct backup_check_request request;
	bool has_bgpd_answered;
	int error;
	struct differences differences;

	unsigned int passes;
	struct timeval pass_ended;
	/* The result of activity() at the end of the last pass. */
	uint64_t activity;
	unsigned int drain_waits;
	size_t repair_routes;
	struct rib_position position;
	struct pic_cursor cursor;
};

static void route_differs(struct verification *verification, const char *kind, uint32_t table,
			  const struct pic_prefix *prefix)
{
	struct netns *netns = verification->netns;
	struct leaf_ref ref = {netns, pic_table_get(netns->chain, table), NULL};

	differences_add_prefix(&verification->differences, kind, table, prefix);
	if (verification->mend) {
		ref.leaf = pic_leaf_get(netns->chain, ref.table, prefix);
		rescan_resend(ref);
	}
}

static void backup_set_differs(uint32_t table, const struct pic_prefix *prefix, void *arg)
{
	struct verification *verification = arg;

	differences_add_prefix(&verification->differences, "backup-differs", table, prefix);
}

static void nexthop_differs(enum fib_finding finding, uint32_t id, void *arg)
{
	static const char *const kinds[] = {[FIB_NEXTHOP_MISSING] = "nexthop-missing",
					    [FIB_NEXTHOP_CHANGED] = "nexthop-changed",
					    [FIB_NEXTHOP_LEAKED] = "nexthop-leaked"};
	struct verification *verification = arg;

	differences_add_nexthop(&verification->differences, kinds[finding], id);
}

static enum progress ask_bgpd(struct inquiry *inquiry)
{
	struct verification *verification = inquiry->state;

	verification->netns = inquiry->netns;
	verification->mend = inquiry->subject.mend;
	verification->request = (struct backup_check_request){inquiry->netns, verification->mend,
							      backup_set_differs, verification};
	backup_check_ask(&verification->request);
	return STAGE_DONE;
}

static enum progress wait_for_bgpd(struct inquiry *inquiry)
{
	struct verification *verification = inquiry->state;
	enum backup_check_outcome outcome = backup_check_poll();

	verification->has_bgpd_answered = outcome == BACKUP_CHECK_ANSWERED;
	return outcome == BACKUP_CHECK_WAITING ? STAGE_WAITS : STAGE_DONE;
}

static enum progress wait_for_dataplane(struct inquiry *inquiry)
{
	struct verification *verification = inquiry->state;

	if (dplane_get_in_queue_len() && verification->drain_waits++ < MAX_DRAIN_WAITS)
		return STAGE_WAITS;
	verification->drain_waits = 0;
	return STAGE_DONE;
}

/* This also reports the differences found so far, which no further pass looks for. */
static enum progress check_nexthops(struct inquiry *inquiry)
{
	struct verification *verification = inquiry->state;
	bool is_settled = netns_is_settled(inquiry->netns);

	verification->error =
		fib_check_nexthops(inquiry->netns->fib, nexthop_differs, verification);
	differences_report(&verification->differences, inquiry->report);
	json_object_boolean_add(inquiry->report, "bgpdCompared", verification->has_bgpd_answered);
	json_object_boolean_add(inquiry->report, "settled", is_settled);
	return STAGE_DONE;
}

static enum progress begin_pass(struct inquiry *inquiry)
{
	struct verification *verification = inquiry->state;

	if (verification->passes && monotime_since(&verification->pass_ended, NULL) < PAUSE_USEC)
		return STAGE_WAITS;
	verification->passes++;
	verification->position = (struct rib_position){0};
	verification->cursor = (struct pic_cursor){0};
	return STAGE_DONE;
}

static enum progress clear_marks(struct inquiry *inquiry)
{
	struct verification *verification = inquiry->state;
	struct leaf_ref ref;

	if (!routes_next(inquiry->netns, &verification->cursor, &ref)) {
		verification->cursor = (struct pic_cursor){0};
		return STAGE_DONE;
	}
	route_of(ref.leaf)->is_in_kernel = route_of(ref.leaf)->is_in_rib = false;
	return STAGE_MORE;
}

static struct route *find_route(const struct netns *netns, uint32_t table_id,
				const struct pic_prefix *prefix)
{
	struct pic_table *table = pic_table_find(netns->chain, table_id);
	struct pic_leaf *leaf = table ? pic_leaf_find(table, prefix) : NULL;

	return leaf && leaf->pathlist ? route_of(leaf) : NULL;
}

static void check_repair_route(struct verification *verification, const struct kernel_route *found)
{
	const struct route *route = find_route(verification->netns, RT_TABLE_MAIN, &found->prefix);
	struct fib *fib = verification->netns->fib;

	if (route && fib_repair_route_matches(&route->fib, found)) {
		verification->repair_routes++;
	} else if (!fib_retains_id(fib, found->nexthop_id)) {
		differences_add_prefix(&verification->differences, "repair-route-differs",
				       found->table, &found->prefix);
		if (verification->mend)
			fib_delete_route(fib, found);
	}
}

/* A leaf has no room for a mark of its route in the repair table, so those are only counted. */
static void count_repair_routes(struct verification *verification)
{
	struct fib *fib = verification->netns->fib;

	if (!verification->error && verification->repair_routes < fib_stats(fib)->repair_routes) {
		differences_add_prefix(&verification->differences, "repair-route-missing",
				       REPAIR_TABLE, &(struct pic_prefix){.addr.family = PIC_IPV4});
		if (verification->mend)
			fib_rewrite_repair_table(fib);
	}
	verification->repair_routes = 0;
}

static void check_kernel_route(const struct kernel_route *found, void *arg)
{
	struct verification *verification = arg;
	struct fib *fib = verification->netns->fib;
	struct route *route = find_route(verification->netns, found->table, &found->prefix);

	if (found->table == REPAIR_TABLE && found->attrs.protocol == REPAIR_PROTOCOL) {
		check_repair_route(verification, found);
		return;
	}
	if (route)
		route->is_in_kernel = true;
	if (route && route->reason == REASON_TAKEN) {
		if (!fib_route_matches(&route->fib, found))
			route_differs(verification, "kernel-route-differs", found->table,
				      &found->prefix);
	} else if (fib_owns_id(fib, found->nexthop_id)) {
		route_differs(verification, "kernel-route-unknown", found->table, &found->prefix);
		if (verification->mend)
			fib_delete_route(fib, found);
	}
}

static int read_routes(struct netns *netns, fib_route_fn *found, void *arg)
{
	int error = fib_read_routes(netns->fib, found, arg);

	netns->has_unread_routes = error == EINPROGRESS;
	return error;
}

static void ignore_route(const struct kernel_route *found, void *arg)
{
}

/* The kernel begins no dump on a socket before the last one, which may be abandoned, is read. */
static enum progress skip_unread_routes(struct inquiry *inquiry)
{
	if (!inquiry->netns->has_unread_routes)
		return STAGE_DONE;
	read_routes(inquiry->netns, ignore_route, NULL);
	return STAGE_MORE;
}

static enum progress check_kernel(struct inquiry *inquiry)
{
	struct verification *verification = inquiry->state;
	int error = read_routes(inquiry->netns, check_kernel_route, verification);

	if (error == EINPROGRESS)
		return STAGE_MORE;
	if (error)
		verification->error = error;
	count_repair_routes(verification);
	if (verification->error) {
		/* Do not mend: every route would seem to be missing from the kernel. */
		verification->mend = false;
		json_object_string_addf(inquiry->report, "error",
					"The kernel could not be read: %s",
					safe_strerror(verification->error));
	}
	return STAGE_DONE;
}

static bool forwards_as(const struct route *route, const struct route_entry *entry)
{
	struct hop active[PIC_MAX_PATHS];
	struct fib_group_info group;
	unsigned int count = 0;

	fib_group_describe(route->fib.group, &group);
	for (unsigned int i = 0; i < group.count; i++)
		if (group.members[i].active)
			active[count++] = group.members[i].hop;
	return convert_agrees(&entry->nhe->nhg, active, count);
}

/*
 * Returns whether the chain differs from zebra on purpose. That is so where zebra resolves a dead
 * next hop through a covering route, where a neighbour does not answer, where the route to a
 * VTEP is a blackhole, and where a route server still announces a next hop whose BFD session is
 * down. zebra also keeps a path over a dead link when ospf6d forgets to withdraw it, but the kernel
 * drops that path, with or without us.
 */
static bool avoids_dead_nexthop(const struct pic_pathlist *pathlist, unsigned int depth)
{
	for (unsigned int i = 0; i < pathlist->count; i++) {
		const struct pic_nexthop *nexthop = pathlist->paths[i].nexthop;

		if (nexthop->faults & 1U << PIC_CAUSE_UNREACHABLE ||
		    (nexthop->faults & PIC_DOUBTS && !pathlist->specs[i].backup) ||
		    (nexthop->faults & 1U << PIC_CAUSE_LINK && nexthop->key.source == RTPROT_OSPF &&
		     !pathlist->specs[i].backup) ||
		    (nexthop->faults & 1U << PIC_CAUSE_BFD && nexthop->key.source == RTPROT_BGP))
			return true;
		if (nexthop->key.kind == PIC_VTEP && nexthop->parent &&
		    pic_pathlist_has(nexthop->parent_pathlist, PIC_DISCARD))
			return true;
		if (nexthop->key.kind == PIC_RECURSIVE && nexthop->parent && !nexthop->in_loop &&
		    depth < PIC_MAX_DEPTH &&
		    avoids_dead_nexthop(nexthop->parent_pathlist, depth + 1))
			return true;
	}
	return false;
}

/* Returns what is wrong with a route of the RIB, or NULL. */
static const char *compare_route(const struct route *route, const struct route_entry *entry)
{
	if (CHECK_FLAG(entry->status, ROUTE_ENTRY_QUEUED | ROUTE_ENTRY_REMOVED))
		return NULL;
	if (!CHECK_FLAG(entry->status, ROUTE_ENTRY_INSTALLED))
		return route && route->reason == REASON_TAKEN && !route->may_defer_delete
			       ? "rib-route-not-installed"
			       : NULL;
	if (!route || route->type != entry->type)
		return "leaf-missing";
	if (route->reason != REASON_SYSTEM && !route->is_in_kernel)
		return "kernel-route-missing";
	if (route->reason == REASON_TAKEN && !forwards_as(route, entry) &&
	    !avoids_dead_nexthop(leaf_of(route)->pathlist, 1))
		return "paths-differ";
	return NULL;
}

static void check_rib_node(struct route_node *node, void *arg)
{
	struct verification *verification = arg;
	const rib_dest_t *dest = rib_dest_from_rnode(node);
	uint32_t table = verification->position.table.tableid;
	struct pic_prefix prefix;
	struct route *route;
	const char *kind;

	if (!dest || !dest->selected_fib)
		return;
	prefix = prefix_from_frr(&node->p);
	route = find_route(verification->netns, table, &prefix);
	if (route)
		route->is_in_rib = true;
	kind = compare_route(route, dest->selected_fib);
	if (kind)
		route_differs(verification, kind, table, &prefix);
}

static enum progress check_rib(struct inquiry *inquiry)
{
	struct verification *verification = inquiry->state;
	struct rib_position *position = &verification->position;
	struct zebra_router_table *table =
		RB_FIND(zebra_router_table_head, &zrouter.tables, &position->table);

	if (table && table->ns_id == inquiry->netns->ns && table->safi == SAFI_UNICAST &&
	    rib_table_step(table->table, &position->after, check_rib_node, verification))
		return STAGE_MORE;
	table = table ? RB_NEXT(zebra_router_table_head, table)
		      : RB_NFIND(zebra_router_table_head, &zrouter.tables, &position->table);
	if (!table)
		return STAGE_DONE;
	*position = (struct rib_position){.table = *table};
	return STAGE_MORE;
}

/* Returns what is wrong with the backups of a leaf that has a backup set, or NULL. */
static const char *compare_backups(const struct verification *verification,
				   const struct vrf_copy *vrf, struct leaf_ref ref)
{
	const struct route *route = route_of(ref.leaf);

	if (backups_are_stale(route))
		return "backup-stale";
	if (!policy_review_is_current(vrf, ref.leaf))
		return "backup-policy-differs";
	if (route->reason != REASON_TAKEN || route->type != ZEBRA_ROUTE_BGP ||
	    route->may_defer_delete)
		return NULL;
	if (backups_match_route(route))
		return backups_are_applied(ref) ? NULL : "backup-not-applied";
	return route->backup_set->count && verification->has_bgpd_answered ? "primaries-differ"
									   : NULL;
}

static void check_backups(struct verification *verification, struct leaf_ref ref)
{
	const struct route *route = route_of(ref.leaf);
	const struct vrf_copy *vrf =
		route->backup_set ? vrfs_find_by_table(ref.netns, ref.table->id) : NULL;
	const char *kind = vrf ? compare_backups(verification, vrf, ref) : NULL;

	if (!kind)
		return;
	differences_add_prefix(&verification->differences, kind, ref.table->id,
			       &ref.leaf->node.prefix);
	if (!verification->mend)
		return;
	/* The rescan removes the backup set if it is stale. */
	rescan_within(ref.netns, ref.table, &ref.leaf->node.prefix);
	if (!policy_review_leaf(vrf, ref.leaf) && backups_match_route(route))
		backups_apply(ref);
	backups_flush();
}

static void check_local_label(struct verification *verification, struct leaf_ref ref)
{
	const struct pic_prefix *prefix = &ref.leaf->node.prefix;

	if (ref.table != ref.netns->main_table || label_leaf_is_current(ref.netns, prefix))
		return;
	differences_add_prefix(&verification->differences, "label-backup-differs", ref.table->id,
			       prefix);
	if (verification->mend)
		label_leaf_follow(ref.netns, prefix);
}

static enum progress check_chain(struct inquiry *inquiry)
{
	struct verification *verification = inquiry->state;
	struct leaf_ref ref;

	if (!routes_next(inquiry->netns, &verification->cursor, &ref))
		return STAGE_DONE;
	if (ref.leaf->pathlist && !route_of(ref.leaf)->is_in_rib)
		route_differs(verification, "leaf-stale", ref.table->id, &ref.leaf->node.prefix);
	check_local_label(verification, ref);
	check_backups(verification, ref);
	return STAGE_MORE;
}

/* Whether the kernel has the neighbour entry that packets for a VTEP need, if its L3VNI is up. */
static bool has_neighbour(struct fib *fib, const struct pic_nexthop_key *vtep)
{
	const struct vtep_entries entries = {vtep_entries_vrf_of(vtep->ifindex), vtep->addr,
					     vtep->is_mapped ? PIC_IPV6 : PIC_IPV4};
	struct pic_addr addr = vtep->is_mapped ? pic_addr_map(&vtep->addr) : vtep->addr;
	struct vtep_entries_state state;

	if (entries.vrf == VRF_UNKNOWN)
		return true;
	state = vtep_entries_read(&entries);
	return fib_has_neighbour(fib, vtep->ifindex, &addr, state.router_mac.octet);
}

/* A VTEP is checked only once, when the first path that uses it is visited. */
static void check_vteps_of(struct pic_pathlist *pathlist, const struct inquiry *inquiry)
{
	struct verification *verification = inquiry->state;

	for (const struct pic_path *path = pathlist->paths;
	     path < pathlist->paths + pathlist->count; path++) {
		const struct pic_nexthop_key *key = &path->nexthop->key;
		struct pic_prefix vtep = pic_prefix_host(&key->addr);

		if (key->kind != PIC_VTEP || LIST_FIRST(&path->nexthop->paths) != path ||
		    has_neighbour(inquiry->netns->fib, key))
			continue;
		differences_add_prefix(&verification->differences, "vtep-neighbour-differs",
				       key->table, &vtep);
		if (verification->mend)
			vteps_write_again();
	}
}

static enum progress check_vteps(struct inquiry *inquiry)
{
	return settings_allow_routes() || inquiry->pathlist
		       ? report_next_pathlist(inquiry, check_vteps_of)
		       : STAGE_DONE;
}

/* Returns a number that changes when routes are written, added or deleted. */
static uint64_t activity(const struct netns *netns)
{
	return (fib_stats(netns->fib)->route_writes << 32) + netns->chain->leaf_count;
}

/* Mending needs no further pass, since it does no harm to send a correct route again. */
static enum progress end_pass(struct inquiry *inquiry)
{
	struct verification *verification = inquiry->state;
	size_t count = verification->differences.count;
	bool is_in_doubt =
		verification->passes == 1 || verification->activity != activity(inquiry->netns);

	if (count && count <= DIFFERENCES_MAX_LISTED && is_in_doubt && !verification->mend &&
	    !verification->error && verification->passes < MAX_PASSES) {
		differences_doubt(&verification->differences);
		verification->activity = activity(inquiry->netns);
		monotime(&verification->pass_ended);
		return inquiry_repeat_from(inquiry, begin_pass);
	}
	differences_report(&verification->differences, inquiry->report);
	return STAGE_DONE;
}

static void finish(struct inquiry *inquiry)
{
	struct verification *verification = inquiry->state;

	backup_check_cancel();
	differences_free(&verification->differences);
	netns_settle(inquiry->netns);
}

const struct report_type report_verify = {
	.stages = STAGES(ask_bgpd, wait_for_bgpd, wait_for_dataplane, check_nexthops, begin_pass,
			 clear_marks, skip_unread_routes, check_kernel, check_rib,
			 wait_for_dataplane, check_chain, check_vteps, end_pass),
	.state_size = sizeof(struct verification),
	.finish = finish,
};
