// SPDX-License-Identifier: GPL-2.0-or-later
#include "pic_order.h"

static void move_down(void **paths, unsigned int from, unsigned int to)
{
	void *moved = paths[from];

	for (; from > to; from--)
		paths[from] = paths[from - 1];
	paths[to] = moved;
}

static bool is_group_best(void **paths, unsigned int count, unsigned int at,
			  pic_compare_fn *compare, void *arg)
{
	for (unsigned int i = 0; i < count; i++) {
		struct pic_comparison other =
			i == at ? (struct pic_comparison){0} : compare(paths[i], paths[at], arg);

		if (other.is_one_group && other.wins)
			return false;
	}
	return true;
}

/* Brings the best group to the front, in its own order, and returns its size. */
static unsigned int take_best_group(void **paths, unsigned int count, pic_compare_fn *compare,
				    void *arg)
{
	unsigned int best = count, size = 1;

	/* Groups rank as their best paths do. */
	for (unsigned int i = 0; i < count; i++)
		if ((best == count || compare(paths[i], paths[best], arg).wins) &&
		    is_group_best(paths, count, i, compare, arg))
			best = i;
	if (best < count)
		move_down(paths, best, 0);
	for (unsigned int i = 1; i < count; i++) {
		unsigned int place = size;

		if (!compare(paths[i], paths[0], arg).is_one_group)
			continue;
		while (place > 1 && compare(paths[i], paths[place - 1], arg).wins)
			place--;
		move_down(paths, i, place);
		size++;
	}
	return size;
}

void pic_order_paths(void **paths, unsigned int count, pic_compare_fn *compare, void *arg)
{
	for (unsigned int done = 0; done < count;)
		done += take_best_group(paths + done, count - done, compare, arg);
}
