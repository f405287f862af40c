// SPDX-License-Identifier: GPL-2.0-or-later
#include "vrfs.h"

#include "pic_memory.h"

struct mirrored_vrf_list mirrored_vrfs = TAILQ_HEAD_INITIALIZER(mirrored_vrfs);
static struct pic_hash by_id;

struct table_data *table_data(struct pic_table *table)
{
	if (!table->data)
		table->data = pic_alloc(sizeof(struct table_data));
	return table->data;
}

void vrfs_add(struct domain *domain, const struct zebra_vrf *zvrf)
{
	struct mirrored_vrf *vrf = pic_alloc(sizeof(*vrf));

	vrf->id = zvrf->vrf->vrf_id;
	strlcpy(vrf->name, zvrf->vrf->name, sizeof(vrf->name));
	vrf->domain = domain;
	vrf->table = pic_table_get(domain->chain, zvrf->table_id);
	vrf->table->is_final = true;
	table_data(vrf->table)->vrf = vrf->id;
	pic_hash_insert(&by_id, &vrf->node, &vrf->id, sizeof(vrf->id));
	TAILQ_INSERT_TAIL(&mirrored_vrfs, vrf, entry);
}

void vrfs_remove(struct mirrored_vrf *vrf)
{
	vrf->table->is_final = false;
	pic_hash_remove(&by_id, &vrf->node);
	TAILQ_REMOVE(&mirrored_vrfs, vrf, entry);
	pic_free(vrf);
}

void vrfs_free(struct domain *domain)
{
	struct mirrored_vrf *vrf, *next;
	struct pic_table *table;

	TAILQ_FOREACH_SAFE (vrf, &mirrored_vrfs, entry, next)
		if (vrf->domain == domain)
			vrfs_remove(vrf);
	TAILQ_FOREACH (table, &domain->chain->tables, entry)
		pic_free(table->data);
}

struct mirrored_vrf *vrfs_find(vrf_id_t id)
{
	struct pic_hash_node *node = pic_hash_find(&by_id, &id, sizeof(id));

	return node ? PIC_CONTAINER(node, struct mirrored_vrf, node) : NULL;
}

struct mirrored_vrf *vrfs_find_served(vrf_id_t id)
{
	struct mirrored_vrf *vrf = vrfs_find(id);

	return vrf && vrf->domain->fib ? vrf : NULL;
}

struct mirrored_vrf *vrfs_find_by_table(const struct domain *domain, uint32_t table)
{
	struct pic_table *found = pic_table_find(domain->chain, table);
	struct mirrored_vrf *vrf = found ? vrfs_find(table_data(found)->vrf) : NULL;

	return vrf && vrf->table == found ? vrf : NULL;
}

size_t vrfs_count(const struct mirrored_vrf *vrf, uint8_t family, enum reason reason)
{
	struct pic_table *table;
	size_t count = 0;

	TAILQ_FOREACH (table, &vrf->domain->chain->tables, entry)
		if (table_data(table)->vrf == vrf->id)
			count += table_data(table)->routes[family][reason];
	return count;
}
