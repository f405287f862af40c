// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Show commands build JSON, and their text is made from that, so the two never
 * disagree. These are the shorthands for both directions. Any daemon's thread.
 */
#ifndef PIC_COMMON_OUTPUT_H
#define PIC_COMMON_OUTPUT_H

#include "compat/frr.h"

#include "pic_prefix.h"

#define FOR_EACH_ITEM(item, object, key) \
	for (size_t item##_at = 0; ((item) = get_item(object, key, item##_at)); item##_at++)

/* A counter wraps at 2^32, since YANG spells wider numbers as strings. */
void put_counter(json_object *object, const char *key, uint64_t value);
/* Nothing for an address without a family. */
void put_addr(json_object *object, const char *key, const struct pic_addr *addr);
void put_prefix(json_object *object, const char *key, const struct pic_prefix *prefix);
void put_interface(json_object *object, uint32_t ifindex, vrf_id_t vrf);
json_object *put_object(json_object *object, const char *key);
/* The array under a key, made if need be. */
json_object *put_list(json_object *object, const char *key);
/* Appends an object to that array. */
json_object *put_item(json_object *object, const char *key);
/* Adds to the number under a key. */
void add_count(json_object *object, const char *key, uint64_t more);

/* What is absent reads as NULL, "", 0 or false. */
json_object *get(json_object *object, const char *key);
json_object *get_item(json_object *object, const char *key, size_t index);
const char *get_text(json_object *object, const char *key);
unsigned int get_number(json_object *object, const char *key);
bool get_flag(json_object *object, const char *key);

static inline bool is_negated(struct cmd_token **argv)
{
	return strmatch(argv[0]->text, "no");
}

/* The argument that follows a keyword of a command, or NULL. */
const char *argument_after(int argc, struct cmd_token **argv, const char *keyword);
/* Prints a report, as JSON if the command asks for it, and frees it. */
int output_report(struct vty *vty, int argc, struct cmd_token **argv, json_object *report,
		  void (*print)(struct vty *vty, json_object *report));
/* Refuses a command, in JSON if it asks for that. */
int output_error(struct vty *vty, int argc, struct cmd_token **argv, const char *what,
		 const char *name);

#endif
