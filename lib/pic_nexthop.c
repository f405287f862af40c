// SPDX-License-Identifier: GPL-2.0-or-later
#include "pic_nexthop.h"

#include <string.h>

#include "pic_fault.h"
#include "pic_memory.h"
#include "pic_pathlist.h"
#include "pic_resolve.h"

_Static_assert(sizeof(struct pic_nexthop_key) == 28, "a key has no padding");
_Static_assert(sizeof(struct pic_adjacency) == 24, "a key has no padding");

bool pic_adjacency_equal(const struct pic_adjacency *a, const struct pic_adjacency *b)
{
	return memcmp(a, b, sizeof(*a)) == 0;
}

const char *pic_state_str(enum pic_state state)
{
	static const char *const names[] = {
		[PIC_UP] = "up",
		[PIC_DEGRADED] = "degraded",
		[PIC_DOWN] = "down",
		[PIC_UNRESOLVED] = "unresolved",
		[PIC_LOOP] = "loop",
		[PIC_TOO_DEEP] = "too-deep",
		[PIC_NO_ADJACENCY] = "no-adjacency",
	};

	return names[state];
}

static struct pic_nexthop *nexthop_get(struct pic_chain *chain, const struct pic_nexthop_key *key)
{
	struct pic_hash_node *node = pic_hash_find(&chain->nexthop_index, key, sizeof(*key));
	struct pic_nexthop *nexthop;

	if (node)
		return PIC_CONTAINER(node, struct pic_nexthop, node);

	nexthop = pic_alloc(sizeof(*nexthop));
	nexthop->key = *key;
	nexthop->id = ++chain->last_id;
	nexthop->faults = pic_fault_causes(chain, key);
	pic_hash_insert(&chain->nexthop_index, &nexthop->node, &nexthop->key, sizeof(*key));
	TAILQ_INSERT_TAIL(&chain->nexthops, nexthop, entry);
	if (pic_nexthop_is_looked_up(key))
		pic_resolve_start(chain, nexthop);
	return nexthop;
}

void pic_nexthop_link(struct pic_chain *chain, struct pic_path *path,
		      const struct pic_nexthop_key *key)
{
	path->nexthop = nexthop_get(chain, key);
	LIST_INSERT_HEAD(&path->nexthop->paths, path, entry);
}

void pic_nexthop_unlink(struct pic_chain *chain, struct pic_path *path)
{
	struct pic_nexthop *nexthop = path->nexthop;

	LIST_REMOVE(path, entry);
	if (!LIST_EMPTY(&nexthop->paths))
		return;
	if (pic_nexthop_is_looked_up(&nexthop->key))
		pic_resolve_stop(chain, nexthop);
	pic_hash_remove(&chain->nexthop_index, &nexthop->node);
	TAILQ_REMOVE(&chain->nexthops, nexthop, entry);
	pic_free(nexthop);
}
