// SPDX-License-Identifier: GPL-2.0-or-later
#include "random_chain.h"

struct naive naive;
struct pic_chain *chains[PIC_MAX_DEPTH];

/* A small address space, so that routes nest and resolve through each other. */
static struct pic_addr random_address(void)
{
	struct pic_addr addr = {.family = random_below(5) ? PIC_IPV4 : PIC_IPV6};

	addr.bytes[0] = random_below(32) << 3;
	return addr;
}

static uint32_t random_table(void)
{
	return random_below(8) ? MAIN : OTHER_TABLE;
}

static void choose_prefix(unsigned int index)
{
	struct naive_route *route = &naive.routes[index];
	bool taken;

	do {
		struct pic_addr addr = random_address();
		static const uint8_t lengths[] = {0, 2, 3, 4, 4, 5, 5, 5, 5, 128};

		route->table = random_table();
		route->prefix =
			index < 3
				? pic_prefix_label(16 + index)
				: pic_prefix_make(&addr, lengths[random_below(PIC_COUNT(lengths))]);
		taken = false;
		for (unsigned int i = 0; i < index; i++)
			taken |= naive.routes[i].table == route->table &&
				 !pic_prefix_cmp(&naive.routes[i].prefix, &route->prefix);
	} while (taken);
}

static struct pic_path_spec random_path(void)
{
	struct pic_path_spec path = {
		.nexthop = {.table = random_table(), .addr = random_address()},
		.weight = 1 + random_below(3),
		.backup = random_below(4) ? 0 : 1 + random_below(PIC_BACKUP_RANKS)};
	unsigned int choice = random_below(20);

	if (choice == 0)
		return discard();
	if (choice < 3)
		path.nexthop.addr = address(NULL);
	if (choice < 9)
		path.nexthop.ifindex = 1 + random_below(NAIVE_LINKS);
	else
		path.nexthop.kind = PIC_RECURSIVE;
	return path;
}

static struct pic_outlabel random_outlabel(bool label_leaf)
{
	switch (random_below(label_leaf ? 4 : 2)) {
	case 0:
		return UNLABELLED;
	case 1:
		return PUSH(100 + random_below(4));
	case 2:
		return SWAP(200 + random_below(4));
	default:
		return POP;
	}
}

static void change_route(void)
{
	struct naive_route *route = &naive.routes[random_below(NAIVE_ROUTES)];
	bool keep_paths = route->count && !random_below(5);

	if (!keep_paths)
		route->count = random_below(NAIVE_PATHS + 1);
	for (unsigned int i = 0; i < route->count; i++) {
		if (!keep_paths)
			route->paths[i] = random_path();
		route->outlabels[i] = random_outlabel(route->prefix.addr.family == PIC_MPLS);
	}

	for (unsigned int i = 0; i < PIC_MAX_DEPTH; i++) {
		struct pic_table *table = pic_table_get(chains[i], route->table);
		struct pic_leaf *leaf = pic_leaf_get(chains[i], table, &route->prefix);
		struct pic_pathlist *pathlist =
			pic_pathlist_get(chains[i], route->paths, route->count);

		if (pathlist || random_below(2))
			pic_leaf_set(chains[i], table, leaf, pathlist, route->outlabels);
		else
			pic_leaf_delete(chains[i], table, leaf);
		pic_pathlist_release(chains[i], pathlist);
	}
}

static void set_fault(struct pic_fault fault, bool present)
{
	for (unsigned int i = 0; i < PIC_MAX_DEPTH; i++)
		pic_fault_set(chains[i], &fault, present);
}

static void toggle_default(void)
{
	naive.via_default = !naive.via_default;
	for (unsigned int i = 0; i < PIC_MAX_DEPTH; i++) {
		for (unsigned int family = PIC_IPV4; family <= PIC_IPV6; family++) {
			pic_table_resolve_via_default(chains[i], pic_table_get(chains[i], MAIN),
						      family, naive.via_default);
			pic_table_resolve_via_default(chains[i],
						      pic_table_get(chains[i], OTHER_TABLE), family,
						      naive.via_default);
		}
	}
}

void random_step(void)
{
	unsigned int choice = random_below(20), link = 1 + random_below(NAIVE_LINKS);

	if (choice < 3) {
		naive.link_down[link] = !random_below(3);
		set_fault((struct pic_fault){.ifindex = link}, naive.link_down[link]);
	} else if (choice == 3) {
		if (naive.dead_address.family)
			set_fault((struct pic_fault){.table = MAIN, .addr = naive.dead_address},
				  false);
		naive.dead_address = random_address();
		set_fault((struct pic_fault){.table = MAIN, .addr = naive.dead_address}, true);
	} else if (choice == 4) {
		toggle_default();
	} else {
		change_route();
	}
}

/* Counts through every combination of picks, as an odometer does. */
struct odometer {
	unsigned int pick[PIC_MAX_DEPTH], count[PIC_MAX_DEPTH], levels;
	double share;
};

static unsigned int odometer_pick(const struct pic_flat_path *paths, unsigned int count,
				  unsigned int level, void *arg)
{
	struct odometer *odometer = arg;

	odometer->count[level] = count;
	odometer->levels = level + 1;
	odometer->share *= paths[odometer->pick[level]].share;
	return odometer->pick[level];
}

static bool odometer_advance(struct odometer *odometer)
{
	for (unsigned int level = odometer->levels; level--;) {
		if (++odometer->pick[level] < odometer->count[level])
			return true;
		odometer->pick[level] = 0;
	}
	return false;
}

unsigned int walk_every_way(const struct pic_chain *walked, const struct pic_packet *sent,
			    struct outcomes *found)
{
	struct odometer odometer = {0};
	unsigned int levels = 0;

	found->count = 0;
	do {
		struct pic_packet packet = *sent;
		struct pic_adjacency adjacency;

		odometer.share = 1;
		if (pic_walk(walked, &packet, odometer_pick, &odometer, &adjacency) !=
		    PIC_FORWARD) {
			/* A path that the walk can pick must lead somewhere. */
			assert_int_equal(odometer.levels, 0);
			break;
		}
		assert_true(found->count < PIC_COUNT(found->outcome));
		found->outcome[found->count++] = (struct outcome){
			.adjacency = adjacency, .labels = packet.labels, .share = odometer.share};
		levels = odometer.levels > levels ? odometer.levels : levels;
	} while (odometer_advance(&odometer));
	return levels;
}

struct pic_packet random_chain_packet(unsigned int route)
{
	struct pic_packet packet = {.table = naive.routes[route].table,
				    .destination = naive.routes[route].prefix.addr};

	if (packet.destination.family == PIC_MPLS)
		packet.labels = (struct pic_labels){.count = 1, .label = {16 + route}};
	return packet;
}

void random_chains_new(uint64_t seed)
{
	print_message("seed %llu\n", (unsigned long long)seed);
	random_seed(seed << 32);
	naive = (struct naive){0};
	for (unsigned int i = 0; i < NAIVE_ROUTES; i++)
		choose_prefix(i);
	for (unsigned int i = 0; i < PIC_MAX_DEPTH; i++)
		chains[i] = pic_chain_new(i + 1, 0);
}

void random_chains_free(void)
{
	for (unsigned int i = 0; i < PIC_MAX_DEPTH; i++) {
		chain = chains[i];
		chain_teardown(NULL);
	}
}
