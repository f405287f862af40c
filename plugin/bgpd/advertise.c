// SPDX-License-Identifier: GPL-2.0-or-later
#include "advertise.h"

#include "compat/bgpd_zclient.h"

#include "alternate.h"
#include "common/timer.h"
#include "instance.h"
#include "path.h"
#include "pic_memory.h"
#include "update_hold.h"

/* The longest that an update is held, if no best-path selection caused it. */
#define IDLE_TICK_MSEC 100
/* Ticks come sooner for a second after an update was sent, as the rest of a table may follow. */
#define TICK_MSEC 25
#define TICKS_UNTIL_IDLE 40
#define BUSY_TICK_MSEC 1
#define MERGE_SECONDS 5

static const struct family {
	afi_t afi;
	safi_t safi;
} families[] = {{AFI_IP, SAFI_UNICAST},
		{AFI_IP6, SAFI_UNICAST},
		{AFI_IP, SAFI_MPLS_VPN},
		{AFI_IP6, SAFI_MPLS_VPN}};

/* bgpd's table of handlers for zebra's messages, and our copy of it, once that has replaced it. */
static zclient_handler *const *bgpd_handlers;
static zclient_handler **our_handlers;
static struct timer timer;
static bool is_due_now;

/*
 * Whether a peer can be sent alternates. bgpd itself sends the other paths to Add-Path peers, and a
 * conditional advertisement has rules of its own.
 */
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

/* Announces a path through bgpd's own checks and outbound policy. Returns whether it passed. */
static bool announce(struct update_subgroup *subgroup, struct bgp_dest *dest,
		     struct bgp_path_info *path)
{
	struct bgp_adj_out *adjacency = find_adjacency(dest, subgroup);

	if (is_being_withdrawn(adjacency)) {
		bgp_advertise_clean_subgroup(subgroup, adjacency);
		compat_forget_unsent(adjacency);
		subgroup->pscount++;
	}
	compat_announce(subgroup, dest, path);
	adjacency = find_adjacency(dest, subgroup);
	return adjacency && !is_being_withdrawn(adjacency);
}

/*
 * Replaces what bgpd has queued for a prefix with the alternate. If there is no alternate that may
 * be sent, the peers get what bgpd would give them.
 */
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

/* The peers may have asked for the table, so an alternate is sent even if they have it. */
static void correct_after_refresh(struct update_subgroup *subgroup)
{
	safi_t safi = SUBGRP_SAFI(subgroup);
	bool was_forced = CHECK_FLAG(subgroup->sflags, SUBGRP_STATUS_FORCE_UPDATES);

	SET_FLAG(subgroup->sflags, SUBGRP_STATUS_FORCE_UPDATES);
	correct_table(subgroup, SUBGRP_INST(subgroup)->rib[SUBGRP_AFI(subgroup)][safi],
		      safi == SAFI_MPLS_VPN);
	if (!was_forced)
		UNSET_FLAG(subgroup->sflags, SUBGRP_STATUS_FORCE_UPDATES);
}

static bool have_one_audience(const struct update_subgroup *a, const struct audience *b)
{
	struct audience own = subgroup_audience(a);

	return own.member_as == b->member_as && own.is_diverse == b->is_diverse;
}

/*
 * Splits off the peers whose audience differs from their subgroup's. bgpd groups peers without
 * regard to their member AS or to our diverse-path setting.
 */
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
 * Corrects each subgroup to which bgpd has announced the whole table again. bgpd clears the flag
 * "needs refresh" whenever it does that, and otherwise uses the flag only to prevent merging. So we
 * set the flag, and check later whether it is still set.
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
		correct_after_refresh(subgroup);
		SET_FLAG(subgroup->flags, SUBGRP_FLAG_NEEDS_REFRESH);
	}
	return UPDWALK_CONTINUE;
}

static bool is_refresh_due(struct update_subgroup *subgroup)
{
	struct peer_af *member;

	SUBGRP_FOREACH_PEER (subgroup, member)
		if (member->t_announce_route)
			return true;
	return false;
}

static bool may_merge(struct update_subgroup *subgroup)
{
	return is_ready(subgroup) && !is_refresh_due(subgroup) &&
	       have_one_audience(subgroup, &(struct audience){0});
}

/* Takes back the "needs refresh" that follow_group() has set. */
static int unmark_group(struct update_group *group, void *arg)
{
	struct update_subgroup *subgroup;

	UPDGRP_FOREACH_SUBGRP (group, subgroup)
		if (is_ready(subgroup) && !is_refresh_due(subgroup))
			UNSET_FLAG(subgroup->flags, SUBGRP_FLAG_NEEDS_REFRESH);
	return UPDWALK_CONTINUE;
}

/*
 * Each refresh splits a peer off into a subgroup of its own. All subgroups are up to date here, so
 * those with neither a member AS nor a diverse path may merge again.
 */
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

/*
 * After a graceful restart, bgpd defers selection and then runs it outside its work queue. The
 * table is corrected when the deferral ends, before the held End-of-RIB marker is let through.
 */
static void follow_deferral(struct bgp *bgp)
{
	for (const struct family *family = families; family < families + array_size(families);
	     family++) {
		const struct graceful_restart_info *state =
			&bgp->gr_info[family->afi][family->safi];
		bool *deferred = &instance_of(bgp)->defers[family->afi][family->safi];
		bool defers = state->t_select_deferral || state->gr_deferred;

		if (*deferred && !defers)
			update_group_af_walk(bgp, family->afi, family->safi, unmark_group, NULL);
		*deferred = defers;
	}
}

/*
 * With "bgp suppress-fib-pending", bgpd announces a prefix whenever zebra reports on its route, so
 * the prefix must be corrected again. No selection accompanies the report, and zebra also reports
 * when it rewrites a route by itself.
 */
static int take_route_report(int command, struct zclient *client, uint16_t length, vrf_id_t vrf)
{
	size_t start = stream_get_getp(client->ibuf);
	int result = bgpd_handlers[command](command, client, length, vrf);
	struct bgp *bgp = bgp_lookup_by_vrf_id(vrf);
	enum zapi_route_notify_owner report;
	struct bgp_dest *dest;
	struct prefix prefix;
	uint32_t table;
	safi_t safi;
	afi_t afi;

	stream_set_getp(client->ibuf, start);
	if (!bgp || !instance_has_alternates(bgp) ||
	    !zapi_route_notify_decode(client->ibuf, &prefix, &table, &report, &afi, &safi) ||
	    (afi != AFI_IP && afi != AFI_IP6) || safi != SAFI_UNICAST)
		return result;
	dest = bgp_node_lookup(bgp->rib[afi][safi], &prefix);
	if (dest) {
		advertise_after_selection(dest);
		bgp_dest_unlock_node(dest);
	}
	return result;
}

static void follow_route_reports(void)
{
	if (our_handlers)
		return;
	bgpd_handlers = bgp_zclient->handlers;
	our_handlers = pic_dup(bgpd_handlers, bgp_zclient->n_handlers * sizeof(*our_handlers));
	our_handlers[ZEBRA_ROUTE_NOTIFY_OWNER] = take_route_report;
	bgp_zclient->handlers = our_handlers;
}

static bool lacks_a_report(struct bgp_table *table)
{
	for (struct bgp_dest *dest = bgp_table_top(table); dest; dest = bgp_route_next(dest)) {
		const struct bgp_path_info *best = path_selected(dest);

		if (best && best->sub_type == BGP_ROUTE_NORMAL &&
		    !CHECK_FLAG(dest->flags,
				BGP_NODE_FIB_INSTALLED | BGP_NODE_FIB_INSTALL_PENDING)) {
			bgp_dest_unlock_node(dest);
			return true;
		}
	}
	return false;
}

/*
 * When "bgp suppress-fib-pending" is switched on, older versions of bgpd treat the routes that they
 * have already installed as refused, and would let no alternate pass. Sending those routes again
 * makes zebra report on them.
 */
static void ask_for_route_reports(struct bgp *bgp)
{
	struct instance *instance = instance_of(bgp);
	bool is_new = BGP_SUPPRESS_FIB_ENABLED(bgp) && !instance->waits_for_fib;

	instance->waits_for_fib = BGP_SUPPRESS_FIB_ENABLED(bgp);
	for (afi_t afi = AFI_IP; is_new && afi <= AFI_IP6; afi++)
		if (instance_installs(bgp) && lacks_a_report(bgp->rib[afi][SAFI_UNICAST]))
			bgp_zebra_announce_table(bgp, afi, SAFI_UNICAST);
}

static long msec_to_next_tick(bool is_busy, uint32_t updates)
{
	static unsigned int ticks_left;
	static uint32_t last_updates;

	if (updates != last_updates)
		ticks_left = TICKS_UNTIL_IDLE;
	last_updates = updates;
	if (is_busy)
		return BUSY_TICK_MSEC;
	if (!ticks_left)
		return IDLE_TICK_MSEC;
	ticks_left--;
	return TICK_MSEC;
}

static void tick(void *arg)
{
	static time_t merged_at;
	bool is_needed = false, is_busy = false;
	bool is_merge_due = monotime(NULL) - merged_at >= MERGE_SECONDS;
	uint32_t updates = 0;
	struct listnode *node;
	struct bgp *bgp;

	is_due_now = false;
	if (is_merge_due)
		merged_at = monotime(NULL);
	for (ALL_LIST_ELEMENTS_RO(bm->bgp, node, bgp)) {
		if (!instance_has_alternates(bgp)) {
			instance_of(bgp)->waits_for_fib = false;
			if (update_hold_end(bgp))
				walk_groups(bgp, unmark_group);
			continue;
		}
		is_needed = true;
		ask_for_route_reports(bgp);
		follow_deferral(bgp);
		walk_groups(bgp, follow_group);
		if (is_merge_due)
			walk_groups(bgp, merge_group);
		is_busy |= update_hold_let_through(bgp);
		updates += update_hold_count_sent(bgp);
	}
	if (is_needed)
		timer_add(&main_timers, tick, NULL, msec_to_next_tick(is_busy, updates), &timer);
}

static void tick_now(void)
{
	if (is_due_now)
		return;
	is_due_now = true;
	timer_cancel(&timer);
	timer_add(&main_timers, tick, NULL, 0, &timer);
}

void advertise_after_selection(struct bgp_dest *dest)
{
	if (!instance_has_alternates(bgp_dest_table(dest)->bgp))
		return;
	correct_everywhere(dest);
	tick_now();
}

void advertise_watch(void)
{
	struct listnode *node;
	struct bgp *bgp;

	for (ALL_LIST_ELEMENTS_RO(bm->bgp, node, bgp)) {
		if (instance_has_alternates(bgp)) {
			follow_route_reports();
			update_hold_begin(bgp);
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
	timer_cancel(&timer);
	if (our_handlers)
		bgp_zclient->handlers = bgpd_handlers;
	pic_free(our_handlers);
	our_handlers = NULL;
}
