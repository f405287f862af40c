// SPDX-License-Identifier: GPL-2.0-or-later
#include "vteps.h"

#include "compat/zebra_evpn.h"
#include "pic_memory.h"
#include "vtep_entries.h"
#include "zebra/state/dplane_thread.h"
#include "zebra/state/settings.h"

/* This is long enough for a route to get through zebra's queues behind a full table. */
#define REMEMBER_SECONDS 60

/* It has no padding. */
struct vtep_key {
	uint32_t svi;
	struct pic_addr addr;
	uint8_t zero[3];
};

/* A router MAC that backup sets give for a VTEP. There are two while it is being changed. */
struct router_mac {
	LIST_ENTRY(router_mac) entry;
	struct ethaddr address;
	int backup_sets;
	bool conflicts[PIC_FAMILIES];
};

struct vtep {
	struct pic_hash_node node;
	struct vtep_key key;
	TAILQ_ENTRY(vtep) entry;
	/* The number of paths to it in pathlists, for each family of routes. */
	int paths[PIC_FAMILIES];
	int primaries[PIC_FAMILIES];
	/* The newest is first. */
	LIST_HEAD(, router_mac) router_macs;
	/*
	 * The router MAC that zebra last had for it, or zeros. FRR 8 may delete the entries of a
	 * route that has yet to reach us, so an unused VTEP is kept for a while after that.
	 */
	struct ethaddr last_router_mac;
	time_t kept_until;
	/* The VRF that has our holds, if there are any. */
	vrf_id_t vrf;
	/* The value of "generation" at the last review. */
	uint32_t generation;
	bool is_due;
};

struct change {
	STAILQ_ENTRY(change) entry;
	struct vtep_key key;
	int more;
	/* For a path, the family of its routes. PIC_NO_FAMILY for a router MAC. */
	uint8_t family;
	bool is_primary;
	struct ethaddr router_mac;
};

STAILQ_HEAD(change_list, change);
TAILQ_HEAD(vtep_list, vtep);

/* The dataplane thread owns the queue. The main thread has been woken unless it is empty. */
static struct change_list queue = STAILQ_HEAD_INITIALIZER(queue);
static _Atomic unsigned int conflicts;

/* The main thread owns the rest. Each VTEP is either due for a review or has been reviewed. */
static struct pic_hash by_key;
static struct vtep_list due = TAILQ_HEAD_INITIALIZER(due);
static struct vtep_list reviewed = TAILQ_HEAD_INITIALIZER(reviewed);
static struct event *review_timer;
/* A new generation begins whenever the kernel may have lost entries that zebra still has. */
static uint32_t generation, known_flaps;
static bool has_conflict_changed;

static void set_conflict(struct router_mac *router_mac, uint8_t family, bool is_in_conflict)
{
	if (router_mac->conflicts[family] == is_in_conflict)
		return;
	router_mac->conflicts[family] = is_in_conflict;
	conflicts += is_in_conflict ? 1 : -1;
	has_conflict_changed = true;
}

/*
 * Returns the router MAC to hold the entries with, or NULL if there is none that does no harm. Only
 * zebra knows that of a VTEP which is no backup.
 */
static const struct ethaddr *choose_router_mac(struct vtep *vtep,
					       const struct vtep_entries *entries,
					       const struct vtep_entries_state *state)
{
	const struct ethaddr *chosen = NULL;
	struct router_mac *known;

	LIST_FOREACH (known, &vtep->router_macs, entry) {
		set_conflict(known, entries->family,
			     vtep_entries_conflict(entries, &known->address));
		if (!chosen && !known->conflicts[entries->family])
			chosen = &known->address;
	}
	if (state->exist)
		vtep->last_router_mac = state->router_mac;
	if (chosen || vtep_entries_conflict(entries, &vtep->last_router_mac))
		return chosen;
	return &vtep->last_router_mac;
}

/*
 * While PIC is disabled, a hold stays only if routes depend on it. That is so where zebra has lost
 * count of a primary's routes.
 */
static bool is_needed(const struct vtep *vtep, uint8_t family,
		      const struct vtep_entries_state *state)
{
	if (settings_allow_routes())
		return vtep->paths[family];
	return vtep->primaries[family] && state->are_held && !state->have_routes;
}

static void review_family(struct vtep *vtep, uint8_t family, vrf_id_t vrf)
{
	const struct vtep_entries entries = {vrf, vtep->key.addr, family};
	struct vtep_entries_state state;
	const struct ethaddr *router_mac;

	if (vtep->vrf != vrf && vtep->vrf != VRF_UNKNOWN)
		vtep_entries_release(&(struct vtep_entries){vtep->vrf, vtep->key.addr, family});
	if (vrf == VRF_UNKNOWN)
		return;
	state = vtep_entries_read(&entries);
	router_mac = choose_router_mac(vtep, &entries, &state);
	if (!router_mac || !is_needed(vtep, family, &state)) {
		vtep_entries_release(&entries);
	} else if (state.exist && memcmp(router_mac, &state.router_mac, sizeof(*router_mac)) != 0) {
		/* zebra would leave the old FDB entry behind if we only named the new MAC. */
		vtep_entries_release(&entries);
		vtep_entries_hold(&entries, router_mac);
	} else if (!state.are_held || !state.are_whole || vtep->generation != generation) {
		vtep_entries_hold(&entries, router_mac);
	}
}

static void free_router_mac(struct router_mac *router_mac)
{
	set_conflict(router_mac, PIC_IPV4, false);
	set_conflict(router_mac, PIC_IPV6, false);
	LIST_REMOVE(router_mac, entry);
	pic_free(router_mac);
}

static void review(struct vtep *vtep)
{
	vrf_id_t vrf = vtep_entries_vrf_of(vtep->key.svi);

	review_family(vtep, PIC_IPV4, vrf);
	review_family(vtep, PIC_IPV6, vrf);
	vtep->vrf = vrf;
	vtep->generation = generation;
	vtep->is_due = false;
	TAILQ_REMOVE(&due, vtep, entry);
	if (vtep->paths[PIC_IPV4] || vtep->paths[PIC_IPV6] || !LIST_EMPTY(&vtep->router_macs) ||
	    monotime(NULL) < vtep->kept_until) {
		TAILQ_INSERT_TAIL(&reviewed, vtep, entry);
	} else {
		pic_hash_remove(&by_key, &vtep->node);
		pic_free(vtep);
	}
}

static void review_due(struct event *event)
{
	struct slice slice = slice_begin();

	if (zebra_router_in_shutdown())
		return;
	while (!TAILQ_EMPTY(&due) && !slice_is_over(&slice))
		review(TAILQ_FIRST(&due));
	if (!TAILQ_EMPTY(&due))
		event_add_timer_msec(zrouter.master, review_due, NULL, 0, &review_timer);
}

static void make_due(struct vtep *vtep)
{
	if (vtep->is_due)
		return;
	vtep->is_due = true;
	TAILQ_REMOVE(&reviewed, vtep, entry);
	TAILQ_INSERT_TAIL(&due, vtep, entry);
	event_add_timer_msec(zrouter.master, review_due, NULL, 0, &review_timer);
}

void vteps_poll(void)
{
	uint32_t flaps = vtep_entries_flaps();

	generation += flaps != known_flaps;
	known_flaps = flaps;
	while (!TAILQ_EMPTY(&reviewed))
		make_due(TAILQ_FIRST(&reviewed));
}

void vteps_notice_flap(void)
{
	if (by_key.count && vtep_entries_flaps() != known_flaps)
		vteps_poll();
}

void vteps_write_again(void)
{
	generation++;
}

static struct vtep *get(const struct vtep_key *key)
{
	struct pic_hash_node *node = pic_hash_find(&by_key, key, sizeof(*key));
	struct vtep *vtep;

	if (node)
		return PIC_CONTAINER(node, struct vtep, node);
	vtep = pic_dup(&(struct vtep){.key = *key, .vrf = VRF_UNKNOWN}, sizeof(*vtep));
	pic_hash_insert(&by_key, &vtep->node, &vtep->key, sizeof(*key));
	TAILQ_INSERT_TAIL(&reviewed, vtep, entry);
	return vtep;
}

static int fdb_entry_changed(struct zebra_mac *fdb_entry, struct zebra_l3vni *l3vni,
			     bool is_deleted, const char *reason)
{
	struct vtep *vtep;

	if (!is_deleted || !l3vni->svi_if || zebra_router_in_shutdown())
		return 0;
	vtep = get(&(struct vtep_key){.svi = l3vni->svi_if->ifindex,
				      .addr = pic_addr_make(PIC_IPV4, compat_vtep_of(fdb_entry))});
	vtep->last_router_mac = fdb_entry->macaddr;
	vtep->kept_until = monotime(NULL) + REMEMBER_SECONDS;
	make_due(vtep);
	return 0;
}

void vteps_init(void)
{
	hook_register(zebra_rmac_update, fdb_entry_changed);
}

static void count_router_mac(struct vtep *vtep, const struct ethaddr *address, int more)
{
	struct router_mac *known;

	LIST_FOREACH (known, &vtep->router_macs, entry)
		if (!memcmp(&known->address, address, sizeof(*address)))
			break;
	if (!known) {
		known = pic_dup(&(struct router_mac){.address = *address}, sizeof(*known));
		LIST_INSERT_HEAD(&vtep->router_macs, known, entry);
	}
	known->backup_sets += more;
	if (!known->backup_sets)
		free_router_mac(known);
}

static void take_queue(void *changes)
{
	STAILQ_CONCAT((struct change_list *)changes, &queue);
}

static void apply_changes(struct event *event)
{
	struct change_list changes = STAILQ_HEAD_INITIALIZER(changes);
	struct change *change, *next;

	if (zebra_router_in_shutdown())
		return;
	dplane_thread_call(take_queue, &changes);
	STAILQ_FOREACH_SAFE (change, &changes, entry, next) {
		struct vtep *vtep = get(&change->key);

		if (change->family) {
			vtep->paths[change->family] += change->more;
			vtep->primaries[change->family] += change->is_primary ? change->more : 0;
		} else {
			count_router_mac(vtep, &change->router_mac, change->more);
		}
		make_due(vtep);
		pic_free(change);
	}
}

static void queue_change(const struct change *change)
{
	struct change *copy;

	if (zebra_router_in_shutdown())
		return;
	if (STAILQ_EMPTY(&queue))
		event_add_event(zrouter.master, apply_changes, NULL, 0, NULL);
	copy = pic_dup(change, sizeof(*change));
	STAILQ_INSERT_TAIL(&queue, copy, entry);
}

void vteps_count_path(const struct pic_path_spec *path, bool exists)
{
	queue_change(
		&(struct change){.key = {.svi = path->nexthop.ifindex, .addr = path->nexthop.addr},
				 .more = exists ? 1 : -1,
				 .family = path->nexthop.is_mapped ? PIC_IPV6 : PIC_IPV4,
				 .is_primary = !path->backup});
}

void vteps_count_router_mac(const struct channel_path *backup, bool exists)
{
	struct change change = {
		.key = {.svi = backup->nexthop.ifindex, .addr = backup->nexthop.addr},
		.more = exists ? 1 : -1};

	memcpy(&change.router_mac, backup->router_mac, sizeof(change.router_mac));
	queue_change(&change);
}

bool vteps_have_conflicts(void)
{
	return conflicts;
}

bool vteps_cannot_hold(const struct channel_path *backup, uint8_t family)
{
	const struct vtep_entries entries = {vtep_entries_vrf_of(backup->nexthop.ifindex),
					     backup->nexthop.addr, family};
	struct ethaddr router_mac;

	memcpy(&router_mac, backup->router_mac, sizeof(router_mac));
	return entries.vrf != VRF_UNKNOWN && vtep_entries_conflict(&entries, &router_mac);
}

bool vteps_take_conflict_change(void)
{
	bool has_changed = has_conflict_changed;

	has_conflict_changed = false;
	return has_changed;
}

static void free_vtep(void *node)
{
	struct vtep *vtep = PIC_CONTAINER(node, struct vtep, node);
	struct router_mac *known, *next;

	LIST_FOREACH_SAFE (known, &vtep->router_macs, entry, next)
		pic_free(known);
	pic_free(vtep);
}

void vteps_free(void)
{
	struct change *change, *next;

	STAILQ_FOREACH_SAFE (change, &queue, entry, next)
		pic_free(change);
	STAILQ_INIT(&queue);
	pic_hash_clear(&by_key, free_vtep);
	TAILQ_INIT(&due);
	TAILQ_INIT(&reviewed);
}
