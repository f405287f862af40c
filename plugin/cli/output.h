// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Provides helpers that build and read the JSON of show commands. Each command builds JSON and
 * makes its text from that, so the two never disagree. Any thread of any daemon may call them.
 */
#ifndef PIC_CLI_OUTPUT_H
#define PIC_CLI_OUTPUT_H

#include "compat/frr.h"

#include "pic_prefix.h"

#define FOR_EACH_ITEM(item, object, key) \
	for (size_t item##_at = 0; ((item) = get_item(object, key, item##_at)); item##_at++)

/* A counter wraps at 2^32, since YANG spells wider numbers as strings. */
void put_counter(json_object *object, const char *key, uint64_t value);
/* Adds nothing if the address has no family. */
void put_addr(json_object *object, const char *key, const struct pic_addr *addr);
void put_prefix(json_object *object, const char *key, const struct pic_prefix *prefix);
void put_interface(json_object *object, uint32_t ifindex, vrf_id_t vrf);
json_object *put_object(json_object *object, const char *key);
/* Returns the array under a key, and creates it if need be. */
json_object *put_list(json_object *object, const char *key);
/* Appends an object to that array. */
json_object *put_item(json_object *object, const char *key);
/* Adds to the number under a key. */
void add_count(json_object *object, const char *key, uint64_t more);

/* A key that is absent reads as NULL, "", 0 or false. */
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
bool wants_json(int argc, struct cmd_token **argv);
/* Makes every string in a report text, by utf8_escape(). Call it before a report is printed. */
void escape_report(json_object *report);
/* Prints a report, as JSON if the command asks for it, and frees it. */
int output_report(struct vty *vty, int argc, struct cmd_token **argv, json_object *report,
		  void (*print)(struct vty *vty, json_object *report));
/* These two make the report of a command that has failed, and print it as text. */
json_object *error_report(const char *what, const char *name);
void print_error(struct vty *vty, json_object *report);
/* Refuses a command, in JSON if it asks for that. */
int output_error(struct vty *vty, int argc, struct cmd_token **argv, const char *what,
		 const char *name);

#endif
