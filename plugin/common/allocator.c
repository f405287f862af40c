// SPDX-License-Identifier: GPL-2.0-or-later
#include "compat/frr.h"

#include "allocator.h"
#include "pic_memory.h"

DEFINE_MGROUP(PIC, "Prefix Independent Convergence");
DEFINE_MTYPE_STATIC(PIC, PIC_OBJECT, "PIC object");

static void *allocate(size_t size)
{
	return XCALLOC(MTYPE_PIC_OBJECT, size);
}

static void release(void *memory)
{
	XFREE(MTYPE_PIC_OBJECT, memory);
}

void allocator_install(void)
{
	pic_set_allocator(allocate, release);
}
