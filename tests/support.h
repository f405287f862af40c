// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Shorthand for building chains in tests. Every chain made here is checked for
 * leftover objects when it is torn down.
 */
#ifndef PIC_TESTS_SUPPORT_H
#define PIC_TESTS_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "pic_fault.h"
#include "pic_memory.h"
#include "pic_walk.h"

#define MAIN 254

/* An array literal and its length, as two arguments. */
#define LIST_OF(type, ...) (type[]){__VA_ARGS__}, PIC_COUNT(((type[]){__VA_ARGS__}))
#define PATHS(...) LIST_OF(struct pic_path_spec, __VA_ARGS__)
#define OUTLABELS(...) ((struct pic_outlabel[]){__VA_ARGS__})
#define PUSH(number) ((struct pic_outlabel){PIC_PUSH, {.count = 1, .label = {number}}})
#define SWAP(number) ((struct pic_outlabel){PIC_SWAP, {.count = 1, .label = {number}}})
#define POP ((struct pic_outlabel){.action = PIC_POP})
#define UNLABELLED ((struct pic_outlabel){.action = PIC_UNLABELLED})

/* The running test's chain, between chain_setup() and chain_teardown(). */
extern struct pic_chain *chain;

int chain_setup(void **state);
int chain_teardown(void **state);
#define CHAIN_TEST(test) cmocka_unit_test_setup_teardown(test, chain_setup, chain_teardown)

/* "10.0.0.0/8", "2001:db8::1", or a label such as "16". */
struct pic_prefix prefix(const char *text);
struct pic_addr address(const char *text);

/* "gateway" may be NULL, for a connected route. */
struct pic_path_spec attached(const char *gateway, uint32_t ifindex);
struct pic_path_spec recursive(const char *nexthop);
struct pic_path_spec discard(void);
/* One rank further down. */
struct pic_path_spec backup(struct pic_path_spec path);
struct pic_path_spec weighted(struct pic_path_spec path, uint16_t weight);

struct pic_leaf *add_labelled(uint32_t table, const char *key, const struct pic_path_spec *paths,
			      size_t count, const struct pic_outlabel *outlabels);
struct pic_leaf *add(const char *key, const struct pic_path_spec *paths, size_t count);
void withdraw(const char *key);
void set_link(uint32_t ifindex, bool up);
/* Takes the changed pathlists and counts them. */
unsigned int changes(void);

/*
 * Walks a packet to an address or a label, picking at each level the position
 * that the next digit of "picks" gives. Returns "GATEWAY if IFINDEX" with the
 * labels from the top, or "drop".
 */
const char *forward(uint32_t table, const char *destination, const char *picks);

/* A seeded generator whose sequence is the same on every machine. */
void random_seed(uint64_t seed);
unsigned int random_below(unsigned int bound);

#endif
