// SPDX-License-Identifier: GPL-2.0-or-later
#include "originate.h"

#include "border.h"
#include "pic_memory.h"
#include "receive.h"
#include "summary.h"

/* The highest metric that leaves room for the cost of reaching us; see RFC 6987. */
#define LAST_RESORT_METRIC 0xff0000

/* One of our summaries, or a range, as it was before ospfd's border router task ran. */
struct saved {
	LIST_ENTRY(saved) entry;
	struct ospf_lsa *lsa;
	uint16_t age_field;
	struct timeval received, originated;
	struct ospf_area_range *range;
	struct ospf_area_range configured;
};

LIST_HEAD(saved_list, saved);

static void save(struct saved_list *list, struct saved *saved)
{
	saved = pic_dup(saved, sizeof(*saved));
	LIST_INSERT_HEAD(list, saved, entry);
}

/* The ranges are changed only while the task runs, so that the configuration never shows it. */
static void override_ranges(struct instance *instance, struct ospf_area *area,
			    struct saved_list *list)
{
	for (struct route_node *node = route_top(area->ranges); node; node = route_next(node)) {
		struct ospf_area_range *range = node->info;
		enum range_mode mode = range ? border_mode(instance, &node->p) : RANGE_ANNOUNCE;

		if (mode == RANGE_ANNOUNCE)
			continue;
		save(list, &(struct saved){.range = range, .configured = *range});
		if (mode == RANGE_DETAIL)
			UNSET_FLAG(range->flags, OSPF_AREA_RANGE_ADVERTISE);
		else
			range->cost_config = LAST_RESORT_METRIC;
	}
}

static void restore_ranges(struct saved_list *list)
{
	struct saved *saved, *next;

	LIST_FOREACH_SAFE (saved, list, entry, next) {
		saved->range->flags = saved->configured.flags;
		saved->range->cost_config = saved->configured.cost_config;
		pic_free(saved);
	}
}

static void save_summaries(struct ospf_area *area, struct saved_list *list)
{
	struct route_node *node;
	struct ospf_lsa *lsa;

	FOR_EACH_SUMMARY (area, node, lsa)
		if (IS_LSA_SELF(lsa) && !CHECK_FLAG(lsa->flags, OSPF_LSA_APPROVED))
			save(list, &(struct saved){.lsa = ospf_lsa_lock(lsa),
						   .age_field = lsa->data->ls_age,
						   .received = lsa->tv_recv,
						   .originated = lsa->tv_orig});
}

/* Takes an LSA out of the updates that wait to be sent. They hold the LSA itself, not a copy. */
static void unqueue(struct ospf_lsa *lsa)
{
	struct ospf_interface *interface;
	struct listnode *item;

	for (ALL_LIST_ELEMENTS_RO(lsa->area->oiflist, item, interface)) {
		for (struct route_node *node = route_top(interface->ls_upd_queue); node;
		     node = route_next(node)) {
			while (node->info && listnode_lookup(node->info, lsa)) {
				struct ospf_lsa *held = lsa;

				listnode_delete(node->info, held);
				ospf_lsa_unlock(&held);
			}
		}
	}
}

/*
 * Restores a summary that ospfd has flushed but that is still wanted. The flood that is already
 * queued then sends the neighbours only what they have.
 */
static void undo_flush(struct instance *instance, const struct saved *saved)
{
	struct ospf_lsa *lsa = saved->lsa;
	struct prefix prefix = summary_prefix(lsa);
	struct route_node *node = route_node_lookup(instance->prefixes, &prefix);
	uint32_t metric;

	if (!node)
		return;
	route_unlock_node(node);
	/* If only its metric has changed, the summary is restored here and replaced afterwards. */
	if (!CHECK_FLAG(lsa->flags, OSPF_LSA_IN_MAXAGE) ||
	    CHECK_FLAG(lsa->flags, OSPF_LSA_DISCARD) ||
	    !border_wants(instance, node->info, lsa->area, &metric))
		return;
	/* The present age will not do: FRR 9.1 to 10.5 take one of its bits for DoNotAge. */
	lsa->data->ls_age = saved->age_field;
	lsa->tv_recv = saved->received;
	lsa->tv_orig = saved->originated;
	ospf_lsa_maxage_delete(instance->ospf, lsa);
}

/* Originates one of our summaries. Ours differ from ospfd's by lacking OSPF_LSA_APPROVED. */
static void originate(struct instance *instance, struct ospf_area *area,
		      const struct prefix *prefix, uint32_t metric)
{
	struct prefix_ipv4 wanted = {
		.family = AF_INET, .prefixlen = prefix->prefixlen, .prefix = prefix->u.prefix4};
	struct ospf_lsa *lsa = ospf_lsa_lookup_by_prefix(area->lsdb, OSPF_SUMMARY_LSA, &wanted,
							 area->ospf->router_id);

	if (lsa && (CHECK_FLAG(lsa->flags, OSPF_LSA_APPROVED) ||
		    summary_prefix(lsa).prefixlen != prefix->prefixlen))
		return;
	/* ospfd puts the new metric into the old LSA too, which spoils its checksum. */
	if (lsa && summary_metric(lsa) != metric)
		unqueue(lsa);
	ospf_abr_announce_network_to_area(&wanted, metric, area);
	lsa = summary_find(area, prefix, area->ospf->router_id);
	if (lsa)
		UNSET_FLAG(lsa->flags, OSPF_LSA_APPROVED);
	instance->has_summaries = true;
}

static void run_with_modes(struct instance *instance, void (*function)(struct event *event),
			   struct event *event)
{
	struct saved_list ranges = LIST_HEAD_INITIALIZER(ranges);
	struct ospf_area *area;
	struct listnode *item;

	for (ALL_LIST_ELEMENTS_RO(instance->ospf->areas, item, area))
		override_ranges(instance, area, &ranges);
	if (function)
		function(event);
	else
		ospf_abr_task(instance->ospf);
	restore_ranges(&ranges);
}

static void originate_all(struct instance *instance)
{
	struct watched *watched;
	struct route_node *node;
	struct ospf_area *area;
	struct listnode *item;
	uint32_t metric;

	instance->has_summaries = false;
	FOR_EACH_WATCHED (instance, node, watched)
		for (ALL_LIST_ELEMENTS_RO(instance->ospf->areas, item, area))
			if (border_wants(instance, watched, area, &metric))
				originate(instance, area, &node->p, metric);
}

bool originate_around(struct instance *instance, void (*function)(struct event *event),
		      struct event *event)
{
	struct saved_list summaries = LIST_HEAD_INITIALIZER(summaries);
	struct ospf *ospf = instance->ospf;
	struct saved *saved, *next;
	struct ospf_area *area;
	struct listnode *item;
	bool is_ready, have_modes_changed;

	for (ALL_LIST_ELEMENTS_RO(ospf->areas, item, area))
		if (instance->has_summaries)
			save_summaries(area, &summaries);
	run_with_modes(instance, function, event);
	is_ready = ospf->new_table && !ospf->gr_info.restart_in_progress;
	instance->round++;
	have_modes_changed = is_ready && border_update(instance);
	receive_update(instance);
	LIST_FOREACH_SAFE (saved, &summaries, entry, next) {
		undo_flush(instance, saved);
		ospf_lsa_unlock(&saved->lsa);
		pic_free(saved);
	}
	if (is_ready)
		originate_all(instance);
	return have_modes_changed;
}
