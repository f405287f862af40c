// SPDX-License-Identifier: GPL-2.0-or-later
#include "buckets.h"

#define MAX_WEIGHT 256
/*
 * A group keeps its bucket count for life while its width follows the IGP. Of
 * the counts up to MAX_WEIGHT / 2, this one divides evenly for the most widths.
 */
#define USUAL_BUCKETS 120
/* In a wider group, one bucket more or less is much of a member's traffic. */
#define MAX_PRIMARIES 16
#define TOLERANCE 0.01

unsigned int buckets_weight(struct weights primaries, unsigned int index)
{
	unsigned int heaviest = 1, weight;

	for (unsigned int i = 0; i < primaries.count; i++)
		if (primaries.weight[i] > heaviest)
			heaviest = primaries.weight[i];
	weight = (primaries.weight[index] * MAX_WEIGHT + heaviest / 2) / heaviest;
	return weight ? weight : 1;
}

/* The largest error in a share, or 1 if the count will not do at all. */
static double worst_error(struct weights primaries, unsigned int buckets)
{
	unsigned int total = 0, scaled_total = 0, scaled_sum = 0, boundary = 0;
	double worst = 0;

	if (primaries.count > MAX_PRIMARIES)
		return 1;
	for (unsigned int i = 0; i < primaries.count; i++) {
		if (buckets_weight(primaries, i) < 2 * buckets)
			return 1;
		total += primaries.weight[i];
		scaled_total += buckets_weight(primaries, i);
	}
	for (unsigned int i = 0; i < primaries.count; i++) {
		unsigned int start = boundary;
		double error;

		scaled_sum += buckets_weight(primaries, i);
		boundary = (buckets * scaled_sum + scaled_total / 2) / scaled_total;
		if (boundary == start)
			return 1;
		error = (double)(boundary - start) / buckets - (double)primaries.weight[i] / total;
		if (error < 0)
			error = -error;
		if (error > worst)
			worst = error;
	}
	return worst;
}

bool buckets_fit(struct weights primaries, unsigned int buckets)
{
	return worst_error(primaries, buckets) <= TOLERANCE;
}

unsigned int buckets_choose(struct weights primaries)
{
	double least = TOLERANCE;
	unsigned int best = 0;

	if (buckets_fit(primaries, USUAL_BUCKETS))
		return USUAL_BUCKETS;
	for (unsigned int buckets = 1; buckets < USUAL_BUCKETS; buckets++) {
		double error = worst_error(primaries, buckets);

		/* Among equals the largest, which suits the most other widths. */
		if (error <= least + 1e-9) {
			least = error;
			best = buckets;
		}
	}
	return best;
}
