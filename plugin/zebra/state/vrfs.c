// SPDX-License-Identifier: GPL-2.0-or-later
#include "vrfs.h"

#include "pic_memory.h"

struct vrf_copy_list vrf_copies = TAILQ_HEAD_INITIALIZER(vrf_copies);
static struct pic_hash by_id;

struct table_data *table_data(struct pic_table *table)
{
	if (!table->data)
		table->data = pic_alloc(sizeof(struct table_data));
	return table->data;
}

void vrfs_add(struct netns *netns, const struct zebra_vrf *zvrf)
{
	struct vrf_copy *vrf = pic_alloc(sizeof(*vrf));

	vrf->id = zvrf->vrf->vrf_id;
	strlcpy(vrf->name, zvrf->vrf->name, sizeof(vrf->name));
	vrf->netns = netns;
	vrf->table = pic_table_get(netns->chain, zvrf->table_id);
	vrf->table->is_final = true;
	table_data(vrf->table)->vrf = vrf->id;
	pic_hash_insert(&by_id, &vrf->node, &vrf->id, sizeof(vrf->id));
	TAILQ_INSERT_TAIL(&vrf_copies, vrf, entry);
}

void vrfs_remove(struct vrf_copy *vrf)
{
	vrf->table->is_final = false;
	pic_hash_remove(&by_id, &vrf->node);
	TAILQ_REMOVE(&vrf_copies, vrf, entry);
	pic_free(vrf);
}

void vrfs_free(struct netns *netns)
{
	struct vrf_copy *vrf, *next;
	struct pic_table *table;

	TAILQ_FOREACH_SAFE (vrf, &vrf_copies, entry, next)
		if (vrf->netns == netns)
			vrfs_remove(vrf);
	TAILQ_FOREACH (table, &netns->chain->tables, entry)
		pic_free(table->data);
}

struct vrf_copy *vrfs_find(vrf_id_t id)
{
	struct pic_hash_node *node = pic_hash_find(&by_id, &id, sizeof(id));

	return node ? PIC_CONTAINER(node, struct vrf_copy, node) : NULL;
}

struct vrf_copy *vrfs_find_served(vrf_id_t id)
{
	struct vrf_copy *vrf = vrfs_find(id);

	return vrf && vrf->netns->fib ? vrf : NULL;
}

struct vrf_copy *vrfs_find_by_table(const struct netns *netns, uint32_t table)
{
	struct pic_table *found = pic_table_find(netns->chain, table);
	struct vrf_copy *vrf = found ? vrfs_find(table_data(found)->vrf) : NULL;

	return vrf && vrf->table == found ? vrf : NULL;
}

size_t vrfs_count(const struct vrf_copy *vrf, uint8_t family, enum reason reason)
{
	struct pic_table *table;
	size_t count = 0;

	TAILQ_FOREACH (table, &vrf->netns->chain->tables, entry)
		if (table_data(table)->vrf == vrf->id)
			count += table_data(table)->routes[family][reason];
	return count;
}

const struct vrf_copy *vrfs_served_from(vrf_id_t id)
{
	const struct vrf_copy *vrf, *found = vrfs_find_served(id);

	if (found)
		return found;
	FOR_EACH_VRF (vrf)
		if (vrf->netns->fib && vrf->id > id && (!found || vrf->id < found->id))
			found = vrf;
	return found;
}
