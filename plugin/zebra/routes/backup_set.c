// SPDX-License-Identifier: GPL-2.0-or-later
#include "compat/zebra_api.h"

#include "backup_set.h"

#include "pic_memory.h"
#include "vteps.h"

struct key {
	struct policy_result policy_result;
	uint32_t primaries;
	struct channel_path paths[CHANNEL_MAX_BACKUPS];
};

_Static_assert(offsetof(struct key, primaries) == sizeof(struct policy_result) &&
		       offsetof(struct backup_set, paths) -
				       offsetof(struct backup_set, policy_result) ==
			       offsetof(struct key, paths),
	       "a backup set ends with a key that has no padding");

static struct pic_hash backup_sets;

static void count_router_macs(const struct backup_set *backup_set, bool exists)
{
	for (unsigned int i = 0; i < backup_set->count; i++)
		if (backup_set->paths[i].is_vtep)
			vteps_count_router_mac(&backup_set->paths[i], exists);
}

static struct backup_set *get(const struct policy_result *policy_result, uint32_t primaries,
			      const struct channel_path *paths, unsigned int count)
{
	size_t size = offsetof(struct key, paths) + count * sizeof(*paths);
	struct pic_hash_node *node;
	struct backup_set *backup_set;
	struct key key;

	key.policy_result = *policy_result;
	key.primaries = primaries;
	memcpy(key.paths, paths, count * sizeof(*paths));
	node = pic_hash_find(&backup_sets, &key, size);
	if (node) {
		backup_set = PIC_CONTAINER(node, struct backup_set, node);
	} else {
		backup_set = pic_alloc(sizeof(*backup_set) + count * sizeof(*paths));
		backup_set->count = count;
		backup_set->policy_result = *policy_result;
		backup_set->primaries = primaries;
		memcpy(backup_set->paths, paths, count * sizeof(*paths));
		pic_hash_insert(&backup_sets, &backup_set->node, &backup_set->policy_result, size);
		count_router_macs(backup_set, true);
	}
	backup_set->references++;
	return backup_set;
}

struct backup_set *backup_set_get(const struct channel_record *record)
{
	return get(&(struct policy_result){0}, record->primaries, record->paths, record->count);
}

struct backup_set *backup_set_get_with_result(const struct backup_set *backup_set,
					      const struct policy_result *policy_result)
{
	return get(policy_result, backup_set->primaries, backup_set->paths, backup_set->count);
}

void backup_set_release(struct backup_set *backup_set)
{
	if (--backup_set->references == 0) {
		count_router_macs(backup_set, false);
		pic_hash_remove(&backup_sets, &backup_set->node);
		pic_free(backup_set);
	}
}

bool backup_set_equals(const struct backup_set *backup_set, const struct channel_record *record)
{
	if (!backup_set || !backup_set->count)
		return !record->count;
	return backup_set->count == record->count && backup_set->primaries == record->primaries &&
	       !memcmp(backup_set->paths, record->paths,
		       backup_set->count * sizeof(backup_set->paths[0]));
}

static enum channel_refusal own_refusal(const struct backup_set *backup_set, unsigned int index,
					const struct pic_addr *source)
{
	const struct policy_result *policy_result = &backup_set->policy_result;

	if (policy_result->refusals[index])
		return policy_result->refusals[index];
	/*
	 * The kernel keeps the source address in the route, which a repair does not write, so a
	 * backup must have the same one. A route without a source address is exempt, since it takes
	 * the address of the backup's link. FRR 10 leaves routes without one when "set src" is
	 * newly configured.
	 */
	if (source && source->family && policy_result->has_sources &&
	    !pic_addr_equal(source,
			    &policy_result->sources[backup_set->paths[index].is_second != 0]))
		return CHANNEL_REFUSED_SOURCE;
	return CHANNEL_ACCEPTED;
}

enum channel_refusal backup_set_refusal(const struct backup_set *backup_set, unsigned int index,
					const struct pic_addr *source)
{
	enum channel_refusal refusal = own_refusal(backup_set, index, source);

	if (refusal || !backup_set->paths[index].is_second)
		return refusal;
	for (unsigned int i = 0; i < backup_set->count; i++)
		if (!backup_set->paths[i].is_second && !own_refusal(backup_set, i, source))
			return CHANNEL_ACCEPTED;
	return CHANNEL_REFUSED_FIRST;
}
