// SPDX-License-Identifier: GPL-2.0-or-later
#include "instance.h"

#include "pic_memory.h"

static LIST_HEAD(, instance) instances;

/* instance_of() returns these settings for an instance that is being deleted. */
static struct instance defaults;

struct instance *instance_of(struct bgp *bgp)
{
	struct instance *instance;

	LIST_FOREACH (instance, &instances, entry)
		if (instance->bgp == bgp)
			return instance;
	if (CHECK_FLAG(bgp->flags, BGP_FLAG_DELETE_IN_PROGRESS))
		return &defaults;
	instance = pic_alloc(sizeof(*instance));
	instance->bgp = bgp;
	LIST_INSERT_HEAD(&instances, instance, entry);
	return instance;
}

void instance_configure(struct bgp *bgp, bool is_disabled, const char *route_map)
{
	struct instance *instance = instance_of(bgp);

	instance->is_disabled = is_disabled;
	pic_free(instance->route_map);
	instance->route_map = route_map ? pic_dup(route_map, strlen(route_map) + 1) : NULL;
}

static struct diverse_name *find_diverse(const struct instance *instance, const struct peer *peer)
{
	struct diverse_name *known;

	LIST_FOREACH (known, &instance->diverse, entry)
		if (known->peer == peer)
			break;
	return known;
}

static void forget_diverse(const struct peer *peer)
{
	const struct instance *instance;

	LIST_FOREACH (instance, &instances, entry) {
		struct diverse_name *known = find_diverse(instance, peer);

		if (known) {
			LIST_REMOVE(known, entry);
			pic_free(known);
		}
	}
}

/* When a peer group is deleted, the peer that holds its configuration becomes Deleted too. */
static int after_status_changed(struct peer *peer)
{
	if (compat_connection(peer)->status == Deleted)
		forget_diverse(peer);
	return 0;
}

/* A dynamic neighbour takes no configuration of its own. */
static struct peer *find_configured(struct bgp *bgp, const char *text)
{
	union sockunion address;
	struct peer *peer = str2sockunion(text, &address) ? peer_lookup_by_conf_if(bgp, text)
							  : peer_lookup(bgp, &address);
	const struct peer_group *group = peer_group_lookup(bgp, text);

	if (peer && !peer_dynamic_neighbor(peer))
		return peer;
	return group ? group->conf : NULL;
}

void instance_set_diverse(struct bgp *bgp, const char *name, bool is_diverse)
{
	const struct peer *peer = find_configured(bgp, name);
	struct instance *instance = instance_of(bgp);
	struct diverse_name *known;
	static bool is_hooked;

	if (!is_diverse)
		forget_diverse(peer);
	if (!is_diverse || !peer || find_diverse(instance, peer))
		return;
	if (!is_hooked)
		hook_register(peer_status_changed, after_status_changed);
	is_hooked = true;
	known = pic_alloc(sizeof(*known) + strlen(name) + 1);
	known->peer = peer;
	memcpy(known->name, name, strlen(name) + 1);
	LIST_INSERT_HEAD(&instance->diverse, known, entry);
}

const char *instance_neighbour_name(struct bgp *bgp, const char *text)
{
	const struct peer *peer = find_configured(bgp, text);

	if (!peer)
		return NULL;
	return peer->conf_if ? peer->conf_if : peer->host;
}

bool instance_wants_diverse_path(const struct peer *peer)
{
	const struct instance *instance = instance_of(peer->bgp);

	return find_diverse(instance, peer) ||
	       (peer->group && find_diverse(instance, peer->group->conf));
}

/* A VRF's exports are advertised by the default instance. */
bool instance_has_alternates(struct bgp *bgp)
{
	const struct instance *instance;

	LIST_FOREACH (instance, &instances, entry)
		if (instance->bgp == bgp
			    ? instance->advertises_best_external || !LIST_EMPTY(&instance->diverse)
			    : instance->advertises_best_external &&
				      bgp->inst_type == BGP_INSTANCE_TYPE_DEFAULT)
			return true;
	return false;
}

void instance_forget(struct bgp *bgp)
{
	struct instance *instance = instance_of(bgp);
	struct diverse_name *known, *next;

	if (instance == &defaults)
		return;
	LIST_FOREACH_SAFE (known, &instance->diverse, entry, next)
		pic_free(known);

	LIST_REMOVE(instance, entry);
	pic_free(instance->route_map);
	pic_free(instance);
}

bool instance_installs(const struct bgp *bgp)
{
	return bgp->inst_type != BGP_INSTANCE_TYPE_VIEW && bgp->vrf_id != VRF_UNKNOWN &&
	       !CHECK_FLAG(bgp->flags, BGP_FLAG_DELETE_IN_PROGRESS) &&
	       !bgp_option_check(BGP_OPT_NO_FIB);
}
