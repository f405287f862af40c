// SPDX-License-Identifier: GPL-2.0-or-later
#include "model.h"

#include <libyang/libyang.h>
#include <net/if.h>

#include "common/utf8.h"
#include "pic_memory.h"

static const char model[] = {
#include "frr-pic.yang.inc"
	0};

static void refuse(struct vty *vty, const char *value, const char *reason)
{
	char *escaped = utf8_escape(value);

	vty_out(vty, "%% Invalid value \"%s\": %s\n", escaped, reason);
	pic_free(escaped);
}

bool model_accepts(struct vty *vty, const char *leaf, const char *value)
{
	struct lyd_node *tree = NULL;
	struct ly_ctx *context = NULL;
	char path[128];
	LY_ERR error;

	/* Only some versions of libyang check this. */
	if (!utf8_is_text(value)) {
		refuse(vty, value, "A name must be printable text in UTF-8.");
		return false;
	}
	snprintf(path, sizeof(path), "/frr-pic:settings/%s", leaf);
	error = ly_ctx_new(NULL, LY_CTX_NO_YANGLIBRARY | LY_CTX_DISABLE_SEARCHDIRS, &context);
	if (!error)
		error = lys_parse_mem(context, model, LYS_IN_YANG, NULL);
	if (!error)
		error = lyd_new_path(NULL, context, path, value, 0, &tree);
	if (error) {
		const struct ly_err_item *cause = context ? ly_err_first(context) : NULL;

		refuse(vty, value, cause ? cause->msg : "the YANG model refuses it");
	}
	lyd_free_all(tree);
	ly_ctx_destroy(context);
	return !error;
}

bool model_accepts_interface(struct vty *vty, const char *leaf, const char *name)
{
	if (strlen(name) < IF_NAMESIZE)
		return model_accepts(vty, leaf, name);
	refuse(vty, name, "An interface's name has 1 to 15 bytes.");
	return false;
}
