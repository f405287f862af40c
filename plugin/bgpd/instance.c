// SPDX-License-Identifier: GPL-2.0-or-later
#include "instance.h"

#include "pic_memory.h"

static LIST_HEAD(, instance) instances;

struct instance *instance_of(struct bgp *bgp)
{
	struct instance *instance;

	LIST_FOREACH (instance, &instances, entry)
		if (instance->bgp == bgp)
			return instance;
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

void instance_forget(struct bgp *bgp)
{
	struct instance *instance = instance_of(bgp);

	LIST_REMOVE(instance, entry);
	pic_free(instance->route_map);
	pic_free(instance);
}

bool instances_use_route_map(const char *name)
{
	const struct instance *instance;

	LIST_FOREACH (instance, &instances, entry)
		if (instance->route_map && strmatch(instance->route_map, name))
			return true;
	return false;
}

bool instance_installs(const struct bgp *bgp)
{
	return bgp->inst_type != BGP_INSTANCE_TYPE_VIEW && bgp->vrf_id != VRF_UNKNOWN &&
	       !CHECK_FLAG(bgp->flags, BGP_FLAG_DELETE_IN_PROGRESS) &&
	       !bgp_option_check(BGP_OPT_NO_FIB);
}
