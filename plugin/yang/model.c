// SPDX-License-Identifier: GPL-2.0-or-later
#include "model.h"

#include <libyang/libyang.h>

static const char model[] = {
#include "frr-pic.yang.inc"
	0};

bool model_accepts(struct vty *vty, const char *leaf, const char *value)
{
	struct lyd_node *tree = NULL;
	struct ly_ctx *context = NULL;
	char path[128];
	LY_ERR error;

	snprintf(path, sizeof(path), "/frr-pic:settings/%s", leaf);
	error = ly_ctx_new(NULL, LY_CTX_NO_YANGLIBRARY | LY_CTX_DISABLE_SEARCHDIRS, &context);
	if (!error)
		error = lys_parse_mem(context, model, LYS_IN_YANG, NULL);
	if (!error)
		error = lyd_new_path(NULL, context, path, value, 0, &tree);
	if (error) {
		const struct ly_err_item *cause = context ? ly_err_first(context) : NULL;

		vty_out(vty, "%% Invalid value \"%s\": %s\n", value,
			cause ? cause->msg : "the YANG model refuses it");
	}
	lyd_free_all(tree);
	ly_ctx_destroy(context);
	return !error;
}
