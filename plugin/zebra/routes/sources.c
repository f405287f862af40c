// SPDX-License-Identifier: GPL-2.0-or-later
#include "sources.h"

#include "common/address.h"
#include "route.h"

#define KEY_SIZE 16

static struct pic_addr sources[MAX_SOURCES];
static unsigned int source_count;

static unsigned int index_of(const struct pic_addr *source)
{
	unsigned int index = 0;

	while (index < source_count && !pic_addr_equal(&sources[index], source))
		index++;
	return index;
}

void sources_note(const struct pic_addr *source)
{
	if (source_count < MAX_SOURCES && index_of(source) == source_count)
		sources[source_count++] = *source;
}

/*
 * Returns the link that has an address, or 0 if none does or it is on a loopback or a VRF device.
 * The main thread must be waiting.
 */
static uint32_t link_of(const struct vrf_copy *vrf, const struct pic_addr *source)
{
	struct interface *interface = if_lookup_address_local(
		source->bytes, source->family == PIC_IPV4 ? AF_INET : AF_INET6, vrf->id);

	return interface && !if_is_loopback(interface) ? interface->ifindex : 0;
}

/* Returns whether some source address may be on a link. */
static bool find_links(struct sources_count *count, const struct vrf_copy *vrf)
{
	bool has_any = source_count == MAX_SOURCES;

	for (; count->known < source_count; count->known++) {
		count->links[count->known] = link_of(vrf, &sources[count->known]);
		has_any |= count->links[count->known] != 0;
	}
	return has_any;
}

static bool uses_link(const struct fib_group_info *group, uint32_t ifindex)
{
	for (unsigned int i = 0; i < group->count; i++)
		if (group->members[i].active && group->members[i].hop.adjacency.ifindex == ifindex)
			return true;
	return false;
}

static void count_route(const struct sources_count *count, const struct vrf_copy *vrf,
			uint32_t ifindex, const struct fib_route *route)
{
	const struct pic_addr *source = &fib_route_attrs(route)->source;
	struct fib_group_info group;
	unsigned int index;
	char key[KEY_SIZE];
	uint32_t link;

	if (!source->family)
		return;
	index = index_of(source);
	link = index < count->known ? count->links[index] : link_of(vrf, source);
	if (!link)
		return;
	fib_group_describe(route->group, &group);
	snprintf(key, sizeof(key), "%u", group.id);
	if (ifindex ? link == ifindex : uses_link(&group, link))
		add_count(count->groups, key, 1);
}

bool sources_count_next(struct sources_count *count, const struct vrf_copy *vrf, uint32_t ifindex)
{
	struct leaf_ref ref;

	if (!count->groups) {
		count->groups = json_object_new_object();
		return find_links(count, vrf);
	}
	if (!routes_next(vrf->netns, &count->cursor, &ref))
		return false;
	if (route_of(ref.leaf)->fib.group)
		count_route(count, vrf, ifindex, &route_of(ref.leaf)->fib);
	return true;
}

size_t sources_in_group(const struct sources_count *count, const struct fib_group_info *group)
{
	char key[KEY_SIZE];

	snprintf(key, sizeof(key), "%u", group->id);
	return MIN((size_t)get_number(count->groups, key), group->routes);
}

void sources_count_free(struct sources_count *count)
{
	json_object_put(count->groups);
}
