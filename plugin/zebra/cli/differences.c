// SPDX-License-Identifier: GPL-2.0-or-later
#include "differences.h"

#define KEY_SIZE 128

/* Counts a difference. Returns its item, or NULL if it is not to be listed. */
static json_object *add(struct differences *differences, const char *kind, uint32_t number,
			const char *name)
{
	char key[KEY_SIZE];
	json_object *item;

	snprintf(key, sizeof(key), "%s %u %s", kind, number, name);
	if (get(differences->found, key) ||
	    (differences->suspects && !get(differences->suspects, key)) ||
	    ++differences->count > DIFFERENCES_MAX_LISTED)
		return NULL;
	if (!differences->found)
		differences->found = json_object_new_object();
	item = put_object(differences->found, key);
	json_object_string_add(item, "kind", kind);
	return item;
}

void differences_add_prefix(struct differences *differences, const char *kind, uint32_t table,
			    const struct pic_prefix *prefix)
{
	char text[PIC_PREFIX_STRLEN];
	json_object *item = add(differences, kind, table, pic_prefix_str(prefix, text));

	if (item) {
		put_prefix(item, "prefix", prefix);
		put_counter(item, "table", table);
	}
}

void differences_add_nexthop(struct differences *differences, const char *kind, uint32_t id)
{
	json_object *item = add(differences, kind, id, "");

	if (item)
		put_counter(item, "id", id);
}

void differences_doubt(struct differences *differences)
{
	json_object_put(differences->suspects);
	*differences = (struct differences){.suspects = differences->found};
}

void differences_report(struct differences *differences, json_object *report)
{
	struct json_object_iter at;
	json_object *list;

	add_count(report, "differenceCount", differences->count);
	list = put_list(report, "differences");
	if (differences->found) {
		json_object_object_foreachC(differences->found, at)
		{
			if (json_object_array_length(list) < DIFFERENCES_MAX_LISTED)
				json_object_array_add(list, json_object_get(at.val));
		}
	}
	differences_free(differences);
}

void differences_free(struct differences *differences)
{
	json_object_put(differences->found);
	json_object_put(differences->suspects);
	*differences = (struct differences){0};
}
