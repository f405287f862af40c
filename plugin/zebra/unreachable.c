// SPDX-License-Identifier: GPL-2.0-or-later
#include "unreachable.h"

#include "history.h"
#include "listener.h"
#include "pic_fault.h"
#include "pic_memory.h"
#include "settings.h"
#include "sweep.h"

/* Far more egresses than any network loses at once. */
#define MAX_KNOWN 4096
#define TICK_MSEC 1000

struct unreachable {
	LIST_ENTRY(unreachable) entry;
	struct domain *domain;
	vrf_id_t vrf;
	uint32_t table;
	struct pic_prefix prefix;
	/* 0 for a lost host route; else the last record from ospfd. */
	enum channel_type news;
	bool is_dead;
};

static LIST_HEAD(, unreachable) known;
static unsigned int count;
static void tick(void *arg);
static struct task ticker = {.function = tick};

static struct unreachable *find(const struct domain *domain, uint32_t table,
				const struct pic_prefix *prefix)
{
	struct unreachable *unreachable;

	LIST_FOREACH (unreachable, &known, entry)
		if (unreachable->domain == domain && unreachable->table == table &&
		    !pic_prefix_cmp(&unreachable->prefix, prefix))
			break;
	return unreachable;
}

static struct unreachable *add(const struct mirrored_vrf *vrf, const struct pic_prefix *prefix)
{
	struct unreachable *unreachable;

	if (count == MAX_KNOWN)
		return NULL;
	if (++count == MAX_KNOWN)
		zlog_warn(
			"PIC: %u prefixes are unreachable; further ones are left to the protocols",
			count);
	unreachable = pic_dup(&(struct unreachable){.domain = vrf->domain,
						    .vrf = vrf->id,
						    .table = vrf->table->id,
						    .prefix = *prefix},
			      sizeof(*unreachable));
	LIST_INSERT_HEAD(&known, unreachable, entry);
	task_after(&ticker, TICK_MSEC);
	return unreachable;
}

static struct pic_fault fault_of(const struct unreachable *unreachable)
{
	return (struct pic_fault){.table = unreachable->table,
				  .addr = unreachable->prefix.addr,
				  .len = unreachable->prefix.len,
				  .cause = PIC_CAUSE_UNREACHABLE};
}

static void tell_bgpd(const struct unreachable *unreachable)
{
	struct channel_record record = {
		.type = CHANNEL_REACHABLE, .vrf = unreachable->vrf, .prefix = unreachable->prefix};

	if (unreachable->is_dead)
		record.type = unreachable->news == CHANNEL_UNREACHABLE ? CHANNEL_UNREACHABLE
								       : CHANNEL_UNANNOUNCED;
	if (unreachable->news)
		listener_tell_bgpd(&record);
}

static void set_dead(struct unreachable *unreachable, bool is_dead)
{
	struct pic_fault fault = fault_of(unreachable);

	unreachable->is_dead = is_dead;
	if (pic_fault_set(unreachable->domain->chain, &fault, is_dead))
		sweep_retry_soon(unreachable->domain);
	tell_bgpd(unreachable);
}

static void forget(struct unreachable *unreachable)
{
	set_dead(unreachable, false);
	LIST_REMOVE(unreachable, entry);
	pic_free(unreachable);
	if (--count == 0)
		task_cancel(&ticker);
}

static bool has_nexthop(const struct unreachable *unreachable)
{
	const struct pic_table *table =
		pic_table_get(unreachable->domain->chain, unreachable->table);

	return pic_trie_next(&table->targets[unreachable->prefix.addr.family], &unreachable->prefix,
			     NULL);
}

static bool has_route(const struct unreachable *unreachable)
{
	const struct pic_leaf *leaf =
		pic_leaf_find(pic_table_get(unreachable->domain->chain, unreachable->table),
			      &unreachable->prefix);

	return leaf && leaf->pathlist;
}

/* bgpd keeps the paths that it was told are invalid, so only it knows when they are gone. */
static bool is_over(const struct unreachable *unreachable)
{
	if (unreachable->news == CHANNEL_UNREACHABLE || unreachable->news == CHANNEL_DOUBTED)
		return false;
	if (!unreachable->is_dead)
		return !has_route(unreachable);
	return !has_nexthop(unreachable) && !(unreachable->news && listener_is_connected());
}

static void tick(void *arg)
{
	struct unreachable *unreachable, *next;

	LIST_FOREACH_SAFE (unreachable, &known, entry, next)
		if (is_over(unreachable))
			forget(unreachable);
	if (count)
		task_after(&ticker, TICK_MSEC);
}

void unreachable_route_comes(struct place place)
{
	struct unreachable *unreachable =
		find(place.domain, place.table->id, &place.leaf->node.prefix);

	if (unreachable && unreachable->news)
		set_dead(unreachable, false);
	else if (unreachable)
		forget(unreachable);
}

/* A route for an announced prefix is only lent by a border router, and its going is no news. */
void unreachable_route_goes(struct place place)
{
	const struct pic_prefix *prefix = &place.leaf->node.prefix;
	const struct mirrored_vrf *vrf;
	struct unreachable *unreachable;

	if (!settings.host_only || prefix->len < 8 * pic_family_size(prefix->addr.family) ||
	    !pic_trie_find(&place.table->targets[prefix->addr.family], prefix) ||
	    find(place.domain, place.table->id, prefix))
		return;
	vrf = vrfs_find_by_table(place.domain, place.table->id);
	unreachable = vrf ? add(vrf, prefix) : NULL;
	if (unreachable)
		set_dead(unreachable, true);
}

void unreachable_take(const struct mirrored_vrf *vrf, const struct channel_record *record)
{
	struct unreachable *unreachable = find(vrf->domain, vrf->table->id, &record->prefix);
	char text[PIC_PREFIX_STRLEN];

	if (record->type == CHANNEL_REACHABLE) {
		if (unreachable && unreachable->news == CHANNEL_UNANNOUNCED && unreachable->is_dead)
			forget(unreachable);
		return;
	}
	if (!unreachable && record->type != CHANNEL_UNANNOUNCED && record->prefix.len)
		unreachable = add(vrf, &record->prefix);
	if (!unreachable)
		return;
	history_blame(vrf->domain->history, "%s announced as unreachable",
		      pic_prefix_str(&record->prefix, text));
	unreachable->news = record->type;
	set_dead(unreachable, unreachable->is_dead || record->type == CHANNEL_UNREACHABLE);
}

void unreachable_lose_announcer(void)
{
	struct unreachable *unreachable;

	LIST_FOREACH (unreachable, &known, entry) {
		if (unreachable->news)
			unreachable->news = CHANNEL_UNANNOUNCED;
		tell_bgpd(unreachable);
	}
}

void unreachable_tell_bgpd_all(void)
{
	const struct unreachable *unreachable;

	LIST_FOREACH (unreachable, &known, entry)
		tell_bgpd(unreachable);
}

void unreachable_clear(struct domain *domain, bool hosts_only)
{
	struct unreachable *unreachable, *next;

	LIST_FOREACH_SAFE (unreachable, &known, entry, next)
		if (unreachable->domain == domain && !(hosts_only && unreachable->news))
			forget(unreachable);
}
