// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Stores backup sets. A backup set is the backups that bgpd has chosen for a prefix, with the
 * result of zebra's policy for them. Prefixes with equal sets share one object, which never
 * changes. Dataplane thread only.
 */
#ifndef PIC_ZEBRA_ROUTES_BACKUP_SET_H
#define PIC_ZEBRA_ROUTES_BACKUP_SET_H

#include "channel/channel.h"
#include "pic_hash.h"

/*
 * The result of zebra's policy for a backup set. A zeroed result accepts every path. The structure
 * is part of a hash key, so it has no padding.
 */
struct policy_result {
	/* An enum channel_refusal for each path. */
	uint8_t refusals[CHANNEL_MAX_BACKUPS];
	/*
	 * If a route map was applied, "sources" has the source address, if any, that it gave each
	 * rank of backups.
	 */
	bool has_sources;
	struct pic_addr sources[2];
	uint8_t zero;
};

struct backup_set {
	struct pic_hash_node node;
	size_t references;
	unsigned int count;
	/* The fields from here on are the hash key. */
	struct policy_result policy_result;
	uint32_t primaries;
	struct channel_path paths[];
};

/* These two find or create a backup set, and take a reference to it. */
struct backup_set *backup_set_get(const struct channel_record *record);
struct backup_set *backup_set_get_with_result(const struct backup_set *backup_set,
					      const struct policy_result *policy_result);
void backup_set_release(struct backup_set *backup_set);

/* Returns whether a backup set, which may be NULL, has exactly the backups of a record. */
bool backup_set_equals(const struct backup_set *backup_set, const struct channel_record *record);
/*
 * Returns why a path may not back up a route with this source address, or CHANNEL_ACCEPTED.
 * "source" is NULL if the address is unknown.
 */
enum channel_refusal backup_set_refusal(const struct backup_set *backup_set, unsigned int index,
					const struct pic_addr *source);

#endif
