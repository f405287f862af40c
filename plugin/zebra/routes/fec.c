// SPDX-License-Identifier: GPL-2.0-or-later
#include "fec.h"

#include "compat/zebra_api.h"

#include "common/address.h"
#include "common/timer.h"
#include "label_leaf.h"
#include "rib_table.h"
#include "settle.h"

static struct {
	/* The family that is being walked, or AFI_UNSPEC between walks. */
	afi_t afi;
	/* The prefix that was read last. It has no family at the start of a table. */
	struct prefix after;
	bool may_recurse;
	struct timer timer;
} walk;

static void read_fec(struct route_node *node, void *netns)
{
	const struct zebra_fec *fec = node->info;
	struct pic_prefix prefix = prefix_from_frr(&node->p);

	if (fec && fec->label <= MPLS_LABEL_MAX)
		label_leaf_bind(netns, fec->label, &prefix, walk.may_recurse);
}

/* This runs on the dataplane thread, while the main thread waits. */
static void read_slice(void *arg)
{
	struct zebra_vrf *zvrf = zebra_vrf_lookup_by_id(VRF_DEFAULT);
	struct netns *netns = zvrf ? netns_find(zvrf->zns->ns_id) : NULL;
	struct route_table *table = netns && netns->fib ? zvrf->fec_table[walk.afi] : NULL;
	struct slice slice = slice_begin();
	bool has_more = table;

	while (has_more && !slice_is_over(&slice))
		has_more = rib_table_step(table, &walk.after, read_fec, netns);
	if (!has_more) {
		walk.afi = walk.afi == AFI_IP ? AFI_IP6 : AFI_UNSPEC;
		walk.after = (struct prefix){0};
	}
	if (table)
		netns_settle(netns);
}

static void continue_walk(void *arg)
{
	if (zebra_router_in_shutdown())
		return;
	dplane_thread_call(read_slice, NULL);
	if (walk.afi)
		timer_add(&main_timers, continue_walk, NULL, 1, &walk.timer);
}

void fec_poll(void)
{
	const struct zebra_vrf *zvrf = zebra_vrf_lookup_by_id(VRF_DEFAULT);
	bool may_recurse = zvrf && compat_resolves_fec_nexthops(zvrf);

	if (walk.afi || (!label_leaves_take_unbound() && may_recurse == walk.may_recurse))
		return;
	walk.afi = AFI_IP;
	walk.may_recurse = may_recurse;
	continue_walk(NULL);
}
