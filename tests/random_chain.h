// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Seeded random routes and failures, applied alike to the naive resolver and to
 * one chain of each depth.
 */
#ifndef PIC_TESTS_RANDOM_CHAIN_H
#define PIC_TESTS_RANDOM_CHAIN_H

#include "naive.h"
#include "support.h"

#define OTHER_TABLE 7

extern struct naive naive;
/* By depth, from 1. */
extern struct pic_chain *chains[PIC_MAX_DEPTH];

void random_chains_new(uint64_t seed);
void random_step(void);
void random_chains_free(void);
/* A packet for the prefix or label of one of the naive routes. */
struct pic_packet random_chain_packet(unsigned int route);

/* Every way that lib's walk can send a packet. Returns the levels of the longest. */
unsigned int walk_every_way(const struct pic_chain *walked, const struct pic_packet *sent,
			    struct outcomes *found);

#endif
