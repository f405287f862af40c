// SPDX-License-Identifier: GPL-2.0-or-later
#include "unreachable.h"

#include "pic_fault.h"
#include "pic_memory.h"
#include "zebra/routes/rescan.h"
#include "zebra/routes/settle.h"
#include "zebra/state/connections.h"
#include "zebra/state/history.h"
#include "zebra/state/settings.h"

/* This is far more egresses than any network loses at once. */
#define MAX_KNOWN 4096
#define TICK_MSEC 1000
/* We send bgpd only this many records in a tick, because its socket must not overflow. */
#define TOLD_PER_TICK 32
/* This is twice an announcement's longest lifetime. One that outlasts it is not of a failure. */
#define LONGEST_SECONDS 3600
/* This is BGP's default hold time. It applies when bgpd's module is not there to ask. */
#define HOLD_SECONDS 180

struct unreachable {
	TAILQ_ENTRY(unreachable) entry;
	struct netns *netns;
	vrf_id_t vrf;
	uint32_t table;
	struct pic_prefix prefix;
	/* The type of ospfd's last record for the prefix, or 0 for a lost host route. */
	enum channel_type announcement;
	/* The time at which "announcement" was last set. */
	struct timeval since;
	bool is_dead;
};

/* The list starts with the prefix that has waited longest to be sent to bgpd. */
static TAILQ_HEAD(, unreachable) known = TAILQ_HEAD_INITIALIZER(known);
static unsigned int count;
static void tick(void *arg);
static struct task ticker = {.function = tick};

static struct unreachable *find(const struct netns *netns, uint32_t table,
				const struct pic_prefix *prefix)
{
	struct unreachable *unreachable;

	TAILQ_FOREACH (unreachable, &known, entry)
		if (unreachable->netns == netns && unreachable->table == table &&
		    !pic_prefix_cmp(&unreachable->prefix, prefix))
			break;
	return unreachable;
}

static struct unreachable *add(const struct vrf_copy *vrf, const struct pic_prefix *prefix)
{
	struct unreachable *unreachable;

	if (count == MAX_KNOWN)
		return NULL;
	if (++count == MAX_KNOWN)
		zlog_warn(
			"PIC: %u prefixes are unreachable; further ones are left to the protocols",
			count);
	unreachable = pic_dup(&(struct unreachable){.netns = vrf->netns,
						    .vrf = vrf->id,
						    .table = vrf->table->id,
						    .prefix = *prefix},
			      sizeof(*unreachable));
	monotime(&unreachable->since);
	TAILQ_INSERT_TAIL(&known, unreachable, entry);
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

static uint32_t age_seconds(const struct unreachable *unreachable)
{
	return monotime_since(&unreachable->since, NULL) / 1000000;
}

static void tell_bgpd(const struct unreachable *unreachable)
{
	struct channel_record record = {.type = CHANNEL_UNANNOUNCED,
					.vrf = unreachable->vrf,
					.prefix = unreachable->prefix,
					.primaries = age_seconds(unreachable)};

	if (!unreachable->is_dead)
		record.type = CHANNEL_REACHABLE;
	else if (!unreachable->announcement)
		record.type = CHANNEL_DOUBTED;
	else if (unreachable->announcement == CHANNEL_UNREACHABLE)
		record.type = CHANNEL_UNREACHABLE;
	connections_tell_bgpd(&record);
}

/* Sends bgpd the next few dead prefixes. Each record also asks whether the prefix is still dead. */
static void tell_bgpd_in_turn(void)
{
	for (unsigned int seen = 0, told = 0; seen < count && told < TOLD_PER_TICK; seen++) {
		struct unreachable *first = TAILQ_FIRST(&known);

		TAILQ_REMOVE(&known, first, entry);
		TAILQ_INSERT_TAIL(&known, first, entry);
		if (first->is_dead) {
			tell_bgpd(first);
			told++;
		}
	}
}

static void set_dead(struct unreachable *unreachable, bool is_dead)
{
	struct pic_fault fault = fault_of(unreachable);

	unreachable->is_dead = is_dead;
	if (pic_fault_set(unreachable->netns->chain, &fault, is_dead))
		rescan_retry_soon(unreachable->netns);
	tell_bgpd(unreachable);
}

static void forget(struct unreachable *unreachable)
{
	set_dead(unreachable, false);
	TAILQ_REMOVE(&known, unreachable, entry);
	pic_free(unreachable);
	if (--count == 0)
		task_cancel(&ticker);
}

static bool has_nexthop(const struct unreachable *unreachable)
{
	const struct pic_table *table =
		pic_table_get(unreachable->netns->chain, unreachable->table);

	return pic_trie_next(&table->targets[unreachable->prefix.addr.family], &unreachable->prefix,
			     NULL);
}

static bool has_route(const struct unreachable *unreachable)
{
	const struct pic_leaf *leaf = pic_leaf_find(
		pic_table_get(unreachable->netns->chain, unreachable->table), &unreachable->prefix);

	return leaf && leaf->pathlist;
}

static bool is_over(const struct unreachable *unreachable)
{
	if (!vrfs_find(unreachable->vrf))
		return true;
	/* bgpd keeps the paths that we declared invalid, so only it knows when they are gone. */
	if (!unreachable->announcement)
		return !connections_include_bgpd() && !has_nexthop(unreachable);
	if (age_seconds(unreachable) > LONGEST_SECONDS)
		return true;
	if (unreachable->announcement != CHANNEL_UNANNOUNCED)
		return false;
	if (!unreachable->is_dead)
		return !has_route(unreachable);
	return !connections_include_bgpd() &&
	       (!has_nexthop(unreachable) || age_seconds(unreachable) > HOLD_SECONDS);
}

/* An announcement can come and go before SPF has removed the route that was there. */
static bool has_kept_its_route(const struct unreachable *unreachable)
{
	return unreachable->is_dead && unreachable->announcement != CHANNEL_UNREACHABLE &&
	       has_route(unreachable);
}

static void tick(void *arg)
{
	struct unreachable *unreachable, *next;
	static uint64_t heard;
	struct netns *netns;

	TAILQ_FOREACH_SAFE (unreachable, &known, entry, next) {
		if (is_over(unreachable))
			forget(unreachable);
		else if (has_kept_its_route(unreachable))
			set_dead(unreachable, false);
	}
	/* If bgpd has sent nothing since the last tick, it is not reading its socket either. */
	if (heard != connections_bgpd_datagrams())
		tell_bgpd_in_turn();
	heard = connections_bgpd_datagrams();
	if (count)
		task_after(&ticker, TICK_MSEC);
	FOR_EACH_NETNS (netns)
		netns_settle(netns);
}

/*
 * An announced prefix stays in the list. A border router advertises a prefix that has returned only
 * for a while, and route_goes() must not take the end of that route for a loss.
 */
static void revive(struct unreachable *unreachable)
{
	if (unreachable->announcement)
		set_dead(unreachable, false);
	else
		forget(unreachable);
}

static void route_comes(struct leaf_ref ref)
{
	struct unreachable *unreachable = find(ref.netns, ref.table->id, &ref.leaf->node.prefix);

	if (unreachable)
		revive(unreachable);
}

/*
 * Declares a lost host route dead. Announced prefixes are skipped: when one returns, a border
 * router advertises it only for a while, so the end of that route is not a failure.
 */
static void route_goes(struct leaf_ref ref)
{
	const struct pic_prefix *prefix = &ref.leaf->node.prefix;
	const struct vrf_copy *vrf;
	struct unreachable *unreachable;

	if (!settings.host_only || prefix->len < 8 * pic_family_size(prefix->addr.family) ||
	    !pic_trie_find(&ref.table->targets[prefix->addr.family], prefix) ||
	    find(ref.netns, ref.table->id, prefix))
		return;
	vrf = vrfs_find_by_table(ref.netns, ref.table->id);
	unreachable = vrf ? add(vrf, prefix) : NULL;
	if (unreachable)
		set_dead(unreachable, true);
}

void unreachable_init(void)
{
	static const struct route_observer observer = {route_comes, route_goes};

	routes_set_observer(&observer);
}

void unreachable_take(const struct vrf_copy *vrf, const struct channel_record *record)
{
	struct unreachable *unreachable = find(vrf->netns, vrf->table->id, &record->prefix);
	char text[PIC_PREFIX_STRLEN];

	if (record->type == CHANNEL_REACHABLE || record->type == CHANNEL_UNUSED) {
		if (!unreachable || !unreachable->is_dead)
			return;
		/* A lost host route stays dead while another protocol's next hop depends on it. */
		if (record->type == CHANNEL_UNUSED &&
		    (unreachable->announcement || has_nexthop(unreachable)))
			return;
		history_set_cause(vrf->netns->history, "%s no longer held to be unreachable",
				  pic_prefix_str(&record->prefix, text));
		revive(unreachable);
		return;
	}
	if (!unreachable && record->type != CHANNEL_UNANNOUNCED && record->prefix.len)
		unreachable = add(vrf, &record->prefix);
	if (!unreachable)
		return;
	history_set_cause(vrf->netns->history, "%s announced as unreachable",
			  pic_prefix_str(&record->prefix, text));
	unreachable->announcement = record->type;
	monotime(&unreachable->since);
	set_dead(unreachable, unreachable->is_dead || record->type == CHANNEL_UNREACHABLE);
}

void unreachable_lose_announcer(void)
{
	struct unreachable *unreachable;

	TAILQ_FOREACH (unreachable, &known, entry) {
		if (!unreachable->announcement || unreachable->announcement == CHANNEL_UNANNOUNCED)
			continue;
		unreachable->announcement = CHANNEL_UNANNOUNCED;
		monotime(&unreachable->since);
	}
}

/* The prefixes beyond TOLD_PER_TICK follow in the next ticks. */
void unreachable_tell_bgpd_all(void)
{
	tell_bgpd_in_turn();
}

void unreachable_clear(struct netns *netns, bool hosts_only)
{
	struct unreachable *unreachable, *next;

	TAILQ_FOREACH_SAFE (unreachable, &known, entry, next)
		if (unreachable->netns == netns && !(hosts_only && unreachable->announcement))
			forget(unreachable);
}
