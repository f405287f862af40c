// SPDX-License-Identifier: GPL-2.0-or-later
#include "output.h"

#include "lib/if.h"

#include "common/utf8.h"
#include "pic_memory.h"

void put_counter(json_object *object, const char *key, uint64_t value)
{
	json_object_int_add(object, key, (uint32_t)value);
}

void put_addr(json_object *object, const char *key, const struct pic_addr *addr)
{
	char text[PIC_PREFIX_STRLEN];

	if (addr->family)
		json_object_string_add(object, key, pic_addr_str(addr, text));
}

void put_prefix(json_object *object, const char *key, const struct pic_prefix *prefix)
{
	char text[PIC_PREFIX_STRLEN];

	json_object_string_add(object, key, pic_prefix_str(prefix, text));
}

void put_interface(json_object *object, uint32_t ifindex, vrf_id_t vrf)
{
	if (ifindex)
		json_object_string_add(object, "interface",
				       ifindex2ifname((ifindex_t)ifindex, vrf));
}

json_object *put_object(json_object *object, const char *key)
{
	json_object *inner = json_object_new_object();

	json_object_object_add(object, key, inner);
	return inner;
}

json_object *put_list(json_object *object, const char *key)
{
	if (!get(object, key))
		json_object_object_add(object, key, json_object_new_array());
	return get(object, key);
}

json_object *put_item(json_object *object, const char *key)
{
	json_object *item = json_object_new_object();

	json_object_array_add(put_list(object, key), item);
	return item;
}

void add_count(json_object *object, const char *key, uint64_t more)
{
	put_counter(object, key, get_number(object, key) + more);
}

json_object *get(json_object *object, const char *key)
{
	json_object *value = NULL;

	json_object_object_get_ex(object, key, &value);
	return value;
}

json_object *get_item(json_object *object, const char *key, size_t index)
{
	json_object *list = get(object, key);

	return list ? json_object_array_get_idx(list, index) : NULL;
}

const char *get_text(json_object *object, const char *key)
{
	const char *text = json_object_get_string(get(object, key));

	return text ? text : "";
}

unsigned int get_number(json_object *object, const char *key)
{
	return json_object_get_int64(get(object, key));
}

bool get_flag(json_object *object, const char *key)
{
	return json_object_get_boolean(get(object, key));
}

const char *argument_after(int argc, struct cmd_token **argv, const char *keyword)
{
	for (int i = 0; i + 1 < argc; i++)
		if (argv[i]->type == WORD_TKN && strmatch(argv[i]->text, keyword))
			return argv[i + 1]->arg;
	return NULL;
}

/* FRR's use_json() would mistake an interface named "json" for the keyword. */
bool wants_json(int argc, struct cmd_token **argv)
{
	return argv[argc - 1]->type == WORD_TKN && strmatch(argv[argc - 1]->text, "json");
}

void escape_report(json_object *report)
{
	if (json_object_is_type(report, json_type_object)) {
		for (struct lh_entry *member = json_object_get_object(report)->head; member;
		     member = member->next)
			escape_report(lh_entry_v(member));
	} else if (json_object_is_type(report, json_type_array)) {
		for (size_t i = 0; i < json_object_array_length(report); i++)
			escape_report(json_object_array_get_idx(report, i));
	} else if (json_object_is_type(report, json_type_string) &&
		   !utf8_is_text(json_object_get_string(report))) {
		char *escaped = utf8_escape(json_object_get_string(report));

		json_object_set_string(report, escaped);
		pic_free(escaped);
	}
}

int output_report(struct vty *vty, int argc, struct cmd_token **argv, json_object *report,
		  void (*print)(struct vty *vty, json_object *report))
{
	escape_report(report);
	if (wants_json(argc, argv))
		return vty_json(vty, report);
	print(vty, report);
	json_object_put(report);
	return CMD_SUCCESS;
}

void print_error(struct vty *vty, json_object *report)
{
	vty_out(vty, "%% %s\n", get_text(report, "error"));
}

json_object *error_report(const char *what, const char *name)
{
	json_object *report = json_object_new_object();

	json_object_string_addf(report, "error", "%s: %s", what, name);
	return report;
}

int output_error(struct vty *vty, int argc, struct cmd_token **argv, const char *what,
		 const char *name)
{
	output_report(vty, argc, argv, error_report(what, name), print_error);
	return CMD_WARNING;
}
