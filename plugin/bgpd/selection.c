// SPDX-License-Identifier: GPL-2.0-or-later
#include "selection.h"

#include "advertise.h"
#include "offer.h"
#include "pic_memory.h"
#include "unreachable.h"

/* The destinations of the work that bgpd is doing, locked. */
static struct {
	struct bgp_dest **dests;
	size_t count;
	size_t room;
} selected;

static void hold(struct bgp_dest *dest)
{
	const struct bgp_table *table = bgp_dest_table(dest);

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
	/* bgpd may let go of a VPN's inner table along with the destination. */
	bgp_table_lock(bgp_dest_table(dest));
	selected.dests[selected.count++] = bgp_dest_lock_node(dest);
}

/* The same function serves every instance. */
static wq_item_status (*select_best_paths)(struct work_queue *queue, void *work);

/*
 * bgpd's hooks miss the selections that follow a change of IGP metric or of
 * policy, and all that leave the best path as it was. Its work queue sees every
 * one, so this takes the place of the queue's function, and calls it.
 */
static wq_item_status select_and_follow(struct work_queue *queue, void *work)
{
	wq_item_status status;

	unreachable_enforce();
	compat_each_queued(work, hold);
	status = select_best_paths(queue, work);
	for (size_t i = 0; i < selected.count; i++) {
		struct bgp_table *table = bgp_dest_table(selected.dests[i]);

		offers_after_selection(selected.dests[i]);
		advertise_after_selection(selected.dests[i]);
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
			offers_resync();
	}
}

void selections_stop(void)
{
	pic_free(selected.dests);
	selected.dests = NULL;
	selected.room = 0;
}
