// SPDX-License-Identifier: GPL-2.0-or-later
#include "arrange.h"

#include "pic_chain.h"

/* The highest weight that Linux accepts before 6.12. */
#define MAX_WEIGHT 255
#define STANDBY_WEIGHT 1
#define COPY_WEIGHT 1

static unsigned int heaviest_of(struct weights primaries)
{
	unsigned int heaviest = 1;

	for (unsigned int i = 0; i < primaries.count; i++)
		if (primaries.weight[i] > heaviest)
			heaviest = primaries.weight[i];
	return heaviest;
}

unsigned int arrange_resilient(struct weights primaries, unsigned int standbys,
			       struct position *positions)
{
	unsigned int heaviest = heaviest_of(primaries), lightest = MAX_WEIGHT, count = 0;

	for (unsigned int i = 0; i < primaries.count; i++) {
		unsigned int weight = (primaries.weight[i] * MAX_WEIGHT + heaviest - 1) / heaviest;

		positions[count++] = (struct position){POSITION_PRIMARY, i, weight};
		if (weight < lightest)
			lightest = weight;
	}
	/* The standbys must get no bucket even if only the lightest primary is left. */
	if (lightest < 2 * ARRANGE_BUCKETS * STANDBY_WEIGHT * standbys ||
	    count + standbys > PIC_MAX_PATHS)
		return count;
	for (unsigned int i = 0; i < standbys; i++)
		positions[count++] = (struct position){POSITION_STANDBY, i, STANDBY_WEIGHT};
	return count;
}

unsigned int arrange_plain(struct weights primaries, bool has_drop_device,
			   struct position *positions)
{
	unsigned int heaviest = heaviest_of(primaries), count = 0;
	/* The ranges depend only on the ratios, so a whole factor leaves them as they are. */
	unsigned int factor = heaviest < MAX_WEIGHT ? MAX_WEIGHT / heaviest : 1;

	if (!has_drop_device || primaries.count + 2 > PIC_MAX_PATHS ||
	    primaries.weight[0] * factor <= STANDBY_WEIGHT + COPY_WEIGHT) {
		for (; count < primaries.count; count++)
			positions[count] =
				(struct position){POSITION_PRIMARY, count, primaries.weight[count]};
		return count;
	}
	positions[count++] = (struct position){
		POSITION_PRIMARY, 0, primaries.weight[0] * factor - STANDBY_WEIGHT - COPY_WEIGHT};
	positions[count++] = (struct position){POSITION_STANDBY, 0, STANDBY_WEIGHT};
	positions[count++] = (struct position){POSITION_COPY, 0, COPY_WEIGHT};
	for (unsigned int i = 1; i < primaries.count; i++)
		positions[count++] =
			(struct position){POSITION_PRIMARY, i, primaries.weight[i] * factor};
	return count;
}
