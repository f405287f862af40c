// SPDX-License-Identifier: GPL-2.0-or-later
#include "advertise.h"

#include "alternate.h"
#include "gate.h"
#include "instance.h"
#include "path.h"
#include "pic_memory.h"

/* How long an update that no selection caused may wait at the gate. */
#define TICK_MSEC 25
#define BUSY_TICK_MSEC 1
#define MERGE_TICKS 200

static const struct family {
	afi_t afi;
	safi_t safi;
} families[] = {{AFI_IP, SAFI_UNICAST},
		{AFI_IP6, SAFI_UNICAST},
		{AFI_IP, SAFI_MPLS_VPN},
		{AFI_IP6, SAFI_MPLS_VPN}};

/* With "bgp suppress-fib-pending", bgpd announces a prefix only when zebra has answered. */
struct pending {
	STAILQ_ENTRY(pending) entry;
	struct bgp_dest *dest;
	struct bgp *bgp;
};

static STAILQ_HEAD(pending_list, pending) pending = STAILQ_HEAD_INITIALIZER(pending);
static struct event *timer;
static bool is_due_now;

/* Add-Path peers get the other paths from bgpd, and a conditional advertisement has rules of its
 * own. */
static bool is_served(const struct peer *peer, afi_t afi, safi_t safi)
{
	return (peer->sort == BGP_PEER_IBGP || peer->sort == BGP_PEER_CONFED) &&
	       peer->addpath_type[afi][safi] == BGP_ADDPATH_NONE &&
	       !ADVERTISE_MAP_NAME(&peer->filter[afi][safi]);
}

static struct audience subgroup_audience(const struct update_subgroup *subgroup)
{
	return audience_of(SUBGRP_PFIRST(subgroup)->peer, SUBGRP_AFI(subgroup),
			   SUBGRP_SAFI(subgroup));
}

static struct bgp_adj_out *find_adjacency(struct bgp_dest *dest, struct update_subgroup *subgroup)
{
	struct bgp_adj_out wanted = {.subgroup = subgroup};

	return RB_FIND(bgp_adj_out_rb, &dest->adj_out, &wanted);
}

static bool is_being_withdrawn(const struct bgp_adj_out *adjacency)
{
	return adjacency && adjacency->adv && !adjacency->adv->baa;
}

/* Through bgpd's own checks and outbound policy. Returns whether the path passed. */
static bool announce(struct update_subgroup *subgroup, struct bgp_dest *dest,
		     struct bgp_path_info *path)
{
	struct bgp_adj_out *adjacency = find_adjacency(dest, subgroup);
	uint32_t flags = path->flags;

	if (is_being_withdrawn(adjacency)) {
		bgp_advertise_clean_subgroup(subgroup, adjacency);
		compat_forget_unsent(adjacency);
		subgroup->pscount++;
	}
	/* The checks let only a selected path pass. */
	SET_FLAG(path->flags, BGP_PATH_SELECTED);
	compat_announce(subgroup, dest, path);
	path->flags = flags;
	adjacency = find_adjacency(dest, subgroup);
	return adjacency && !is_being_withdrawn(adjacency);
}

/* Without an alternate that may be sent, the peers get what bgpd would give them. */
static void correct(struct update_subgroup *subgroup, const struct audience *audience,
		    struct bgp_dest *dest)
{
	struct bgp_path_info *alternate;

	if (alternate_choose(dest, audience, &alternate) &&
	    !(alternate && announce(subgroup, dest, alternate)))
		announce(subgroup, dest, path_selected(dest));
}

static bool is_ready(struct update_subgroup *subgroup)
{
	return !subgroup->t_coalesce && is_served(SUBGRP_PFIRST(subgroup)->peer,
						  SUBGRP_AFI(subgroup), SUBGRP_SAFI(subgroup));
}

static int correct_group(struct update_group *group, void *dest)
{
	struct update_subgroup *subgroup;

	UPDGRP_FOREACH_SUBGRP (group, subgroup) {
		struct audience audience = subgroup_audience(subgroup);

		if (is_ready(subgroup))
			correct(subgroup, &audience, dest);
	}
	return UPDWALK_CONTINUE;
}

static void correct_everywhere(struct bgp_dest *dest)
{
	const struct bgp_table *table = bgp_dest_table(dest);

	update_group_af_walk(table->bgp, table->afi, table->safi, correct_group, dest);
}

/* A VPN table is a table of tables. */
static void correct_table(struct update_subgroup *subgroup, struct bgp_table *table, bool is_outer)
{
	struct audience audience = subgroup_audience(subgroup);

	for (struct bgp_dest *dest = table ? bgp_table_top(table) : NULL; dest;
	     dest = bgp_route_next(dest)) {
		if (is_outer)
			correct_table(subgroup, bgp_dest_get_bgp_table_info(dest), false);
		else
			correct(subgroup, &audience, dest);
	}
}

static bool have_one_audience(const struct update_subgroup *a, const struct audience *b)
{
	struct audience own = subgroup_audience(a);

	return own.member_as == b->member_as && own.is_diverse == b->is_diverse;
}

/* bgpd groups peers by what it knows of, which is neither of these. */
static void split_strangers(struct update_subgroup *subgroup)
{
	struct peer_af *member, *next;

	SUBGRP_FOREACH_PEER_SAFE (subgroup, member, next) {
		struct audience audience = audience_of(member->peer, member->afi, member->safi);

		if (!have_one_audience(subgroup, &audience))
			peer_af_announce_route(member, false);
	}
}

/*
 * bgpd clears a subgroup's "needs refresh" whenever it goes through the table for it,
 * and otherwise only keeps it from merging. So we set it, and look whether it still is.
 */
static int follow_group(struct update_group *group, void *arg)
{
	struct update_subgroup *subgroup, *next;

	UPDGRP_FOREACH_SUBGRP_SAFE (group, subgroup, next)
		if (is_ready(subgroup))
			split_strangers(subgroup);
	UPDGRP_FOREACH_SUBGRP (group, subgroup) {
		if (!is_ready(subgroup) || update_subgroup_needs_refresh(subgroup))
			continue;
		correct_table(subgroup, SUBGRP_INST(subgroup)->rib[group->afi][group->safi],
			      group->safi == SAFI_MPLS_VPN);
		SET_FLAG(subgroup->flags, SUBGRP_FLAG_NEEDS_REFRESH);
	}
	return UPDWALK_CONTINUE;
}

static bool may_merge(struct update_subgroup *subgroup)
{
	struct peer_af *member;

	SUBGRP_FOREACH_PEER (subgroup, member)
		if (member->t_announce_route)
			return false;
	return is_ready(subgroup) && have_one_audience(subgroup, &(struct audience){0});
}

/* Each refresh splits a peer off. All are up to date here, so the ordinary ones may share again. */
static int merge_group(struct update_group *group, void *arg)
{
	struct update_subgroup *subgroup, *next;

	UPDGRP_FOREACH_SUBGRP (group, subgroup)
		if (may_merge(subgroup))
			UNSET_FLAG(subgroup->flags, SUBGRP_FLAG_NEEDS_REFRESH);
	UPDGRP_FOREACH_SUBGRP_SAFE (group, subgroup, next)
		if (may_merge(subgroup))
			update_subgroup_check_merge(subgroup, "PIC");
	UPDGRP_FOREACH_SUBGRP (group, subgroup)
		if (is_ready(subgroup))
			SET_FLAG(subgroup->flags, SUBGRP_FLAG_NEEDS_REFRESH);
	return UPDWALK_CONTINUE;
}

static void walk_groups(struct bgp *bgp, updgrp_walkcb function)
{
	for (const struct family *family = families; family < families + array_size(families);
	     family++)
		update_group_af_walk(bgp, family->afi, family->safi, function, NULL);
}

static void finish_pending(bool is_stopping)
{
	struct pending_list waiting = STAILQ_HEAD_INITIALIZER(waiting);
	struct pending *first;

	while ((first = STAILQ_FIRST(&pending))) {
		bool is_live = !is_stopping && instance_has_alternates(first->bgp);

		STAILQ_REMOVE_HEAD(&pending, entry);
		if (is_live && CHECK_FLAG(first->dest->flags, BGP_NODE_FIB_INSTALL_PENDING)) {
			STAILQ_INSERT_TAIL(&waiting, first, entry);
			continue;
		}
		if (is_live)
			correct_everywhere(first->dest);
		bgp_dest_unlock_node(first->dest);
		bgp_unlock(first->bgp);
		pic_free(first);
	}
	STAILQ_CONCAT(&pending, &waiting);
}

static void tick(struct event *event)
{
	bool is_needed = false, is_busy = false;
	static unsigned int ticks;
	struct listnode *node;
	struct bgp *bgp;

	is_due_now = false;
	ticks++;
	finish_pending(false);
	for (ALL_LIST_ELEMENTS_RO(bm->bgp, node, bgp)) {
		if (!instance_has_alternates(bgp)) {
			gates_open(bgp);
			continue;
		}
		is_needed = true;
		walk_groups(bgp, follow_group);
		if (ticks % MERGE_TICKS == 0)
			walk_groups(bgp, merge_group);
		is_busy |= gates_let_through(bgp);
	}
	if (is_needed)
		event_add_timer_msec(bm->master, tick, NULL, is_busy ? BUSY_TICK_MSEC : TICK_MSEC,
				     &timer);
}

static void tick_now(void)
{
	if (is_due_now)
		return;
	is_due_now = true;
	event_cancel(&timer);
	event_add_event(bm->master, tick, NULL, 0, &timer);
}

void advertise_after_selection(struct bgp_dest *dest)
{
	struct bgp *bgp = bgp_dest_table(dest)->bgp;
	struct pending *waiting;

	if (!instance_has_alternates(bgp))
		return;
	if (BGP_SUPPRESS_FIB_ENABLED(bgp) &&
	    CHECK_FLAG(dest->flags, BGP_NODE_FIB_INSTALL_PENDING)) {
		waiting = pic_dup(
			&(struct pending){.dest = bgp_dest_lock_node(dest), .bgp = bgp_lock(bgp)},
			sizeof(*waiting));
		STAILQ_INSERT_TAIL(&pending, waiting, entry);
	}
	correct_everywhere(dest);
	tick_now();
}

void advertise_watch(void)
{
	struct listnode *node;
	struct bgp *bgp;

	for (ALL_LIST_ELEMENTS_RO(bm->bgp, node, bgp)) {
		if (instance_has_alternates(bgp)) {
			gates_close(bgp);
			tick_now();
		}
	}
}

static int announce_group_again(struct update_group *group, void *arg)
{
	struct update_subgroup *subgroup;

	UPDGRP_FOREACH_SUBGRP (group, subgroup)
		if (is_ready(subgroup))
			subgroup_announce_route(subgroup);
	return UPDWALK_CONTINUE;
}

void advertise_again(void)
{
	struct listnode *node;
	struct bgp *bgp;

	advertise_watch();
	for (ALL_LIST_ELEMENTS_RO(bm->bgp, node, bgp))
		walk_groups(bgp, announce_group_again);
	tick_now();
}

void advertise_stop(void)
{
	event_cancel(&timer);
	finish_pending(true);
}
