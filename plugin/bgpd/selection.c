// SPDX-License-Identifier: GPL-2.0-or-later
#include "selection.h"

#include "advertise.h"
#include "pic_memory.h"
#include "send_backups.h"
#include "unreachable.h"
#include "walk.h"

/* The destinations for which bgpd is now selecting best paths. We hold a lock on each. */
static struct {
	struct bgp_dest **dests;
	size_t count;
	size_t room;
} selected;

static void hold(struct bgp_dest *dest)
{
	const struct bgp_table *table = bgp_dest_table(dest);

	if (table->safi == SAFI_EVPN && !CHECK_FLAG(table->bgp->flags, BGP_FLAG_DELETE_IN_PROGRESS))
		send_backups_of_importers(dest);
	if ((table->safi != SAFI_UNICAST && table->safi != SAFI_MPLS_VPN) ||
	    (table->afi != AFI_IP && table->afi != AFI_IP6) ||
	    CHECK_FLAG(table->bgp->flags, BGP_FLAG_DELETE_IN_PROGRESS))
		return;
	if (selected.count == selected.room) {
		struct bgp_dest **old = selected.dests;

		selected.room = 2 * selected.room + 1;
		selected.dests = pic_alloc(selected.room * sizeof(struct bgp_dest *));
		if (old)
			memcpy(selected.dests, old, selected.count * sizeof(struct bgp_dest *));
		pic_free(old);
	}
	/* bgpd may release a VPN's inner table along with the destination. */
	bgp_table_lock(bgp_dest_table(dest));
	selected.dests[selected.count++] = bgp_dest_lock_node(dest);
}

/* The sum that the versions of all unicast tables have if we have seen every selection. */
static uint64_t expected_versions;

/* bgpd raises a table's version whenever a best path in it changes. */
static uint64_t versions_of(const struct bgp *bgp)
{
	return bgp ? bgp->rib[AFI_IP][SAFI_UNICAST]->version +
			       bgp->rib[AFI_IP6][SAFI_UNICAST]->version
		   : 0;
}

/* bgpd's own work queue function, which is the same for every instance. */
static wq_item_status (*select_best_paths)(struct work_queue *queue, void *work);

/*
 * bgpd's hooks miss the selections that follow a change of IGP metric or of policy, and all that
 * leave the best path as it was. Its work queue sees every selection, so this function replaces the
 * queue's own, and calls it.
 */
static wq_item_status select_and_follow(struct work_queue *queue, void *work)
{
	wq_item_status status;
	const struct bgp *bgp;

	unreachable_enforce();
	compat_each_queued(work, hold);
	/* A queue's work is all for one instance, which a held destination keeps alive. */
	bgp = selected.count ? bgp_dest_table(selected.dests[0])->bgp : NULL;
	expected_versions -= versions_of(bgp);
	status = select_best_paths(queue, work);
	expected_versions += versions_of(bgp);
	for (size_t i = 0; i < selected.count; i++) {
		struct bgp_table *table = bgp_dest_table(selected.dests[i]);

		/* From FRR 10.4 on, bgpd may put the work off while it has many peers to read. */
		if (status != WQ_QUEUE_BLOCKED) {
			send_backups_after_selection(selected.dests[i]);
			advertise_after_selection(selected.dests[i]);
		}
		bgp_dest_unlock_node(selected.dests[i]);
		bgp_table_unlock(table);
	}
	selected.count = 0;
	return status;
}

void selections_watch(void)
{
	struct listnode *node;
	struct bgp *bgp;

	for (ALL_LIST_ELEMENTS_RO(bm->bgp, node, bgp)) {
		struct work_queue *queue = bgp->process_queue;

		if (!queue || queue->spec.workfunc == select_and_follow)
			continue;
		select_best_paths = queue->spec.workfunc;
		queue->spec.workfunc = select_and_follow;
		if (queue->runs)
			walk_resync();
	}
}

/* After a graceful restart, bgpd defers selection and then runs it outside the work queue. */
void selections_catch_up(void)
{
	static bool was_deferring;
	bool is_deferring = false;
	uint64_t versions = 0;
	struct listnode *node;
	struct bgp *bgp;

	for (ALL_LIST_ELEMENTS_RO(bm->bgp, node, bgp)) {
		versions += versions_of(bgp);
		is_deferring |= bgp->gr_info[AFI_IP][SAFI_UNICAST].gr_deferred ||
				bgp->gr_info[AFI_IP6][SAFI_UNICAST].gr_deferred;
	}
	if (versions != expected_versions || (was_deferring && !is_deferring))
		walk_resync_soon();
	expected_versions = versions;
	was_deferring = is_deferring;
}

void selections_stop(void)
{
	pic_free(selected.dests);
	selected.dests = NULL;
	selected.room = 0;
}
