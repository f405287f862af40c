// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Checks settings against frr-pic.yang, which is built into the modules. The check has a libyang
 * context of its own, since adding a model to FRR's context would recompile it while the daemon's
 * running configuration uses it. Main thread only.
 */
#ifndef PIC_YANG_MODEL_H
#define PIC_YANG_MODEL_H

#include "compat/frr.h"

/*
 * Whether the model accepts a value for "leaf", a path below "settings". If not, the operator is
 * told why.
 */
bool model_accepts(struct vty *vty, const char *leaf, const char *value);
/* The same for an interface's name. The model counts its characters, but the kernel its bytes. */
bool model_accepts_interface(struct vty *vty, const char *leaf, const char *name);

/* Sets *number only if the model accepts it. */
static inline bool model_read_number(struct vty *vty, const char *leaf, const char *text,
				     unsigned int *number)
{
	if (!model_accepts(vty, leaf, text))
		return false;
	*number = strtoul(text, NULL, 10);
	return true;
}

static inline bool model_accepts_flag(struct vty *vty, const char *leaf, bool value)
{
	return model_accepts(vty, leaf, value ? "true" : "false");
}

#endif
