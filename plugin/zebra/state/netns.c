// SPDX-License-Identifier: GPL-2.0-or-later
#include "netns.h"

#include "settings.h"

struct netns_list namespaces = TAILQ_HEAD_INITIALIZER(namespaces);

struct netns *netns_find(ns_id_t ns)
{
	struct netns *netns;

	FOR_EACH_NETNS (netns)
		if (netns->ns == ns)
			return netns;
	return NULL;
}

bool netns_has_underlay(const struct netns *netns)
{
	return netns->vrf == VRF_DEFAULT && !settings.evpn_is_in_other_vrf;
}
