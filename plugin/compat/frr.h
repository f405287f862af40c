// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Provides FRR's library under the names that FRR 10 uses. Every file that touches FRR includes
 * this first. Only this directory tests FRR's version.
 */
#ifndef PIC_COMPAT_FRR_H
#define PIC_COMPAT_FRR_H

#include "config.h"

#include <zebra.h>

/* This must come before lib/vrf.h, which otherwise declares some of the same names. */
#include <linux/rtnetlink.h>

#include "lib/command.h"
#include "lib/json.h"
#include "lib/libfrr.h"
#include "lib/log.h"
#include "lib/memory.h"
#include "lib/prefix.h"
#include "lib/version.h"
#include "lib/zclient.h"

/* PIC_FRR_VERSION comes from configure: 8.4.4 is 804. */
#if PIC_FRR_VERSION >= 900
#include "lib/frrevent.h"
#else
#include "lib/thread.h"
#define event thread
#define event_loop thread_master
#define event_add_event thread_add_event
#define event_add_read thread_add_read
#define event_add_write thread_add_write
#define event_add_timer_msec thread_add_timer_msec
#define event_cancel thread_cancel
#define EVENT_ARG THREAD_ARG
#endif

/* Writes the body of a ZEBRA_HELLO for a client that wants no notifications. */
static inline void compat_put_quiet_hello(struct stream *stream, uint8_t type, uint16_t instance)
{
	stream_putc(stream, type);
	stream_putw(stream, instance);
	stream_putl(stream, 0);
#if PIC_FRR_VERSION < 1000
	stream_putc(stream, 0);
#endif
	stream_putc(stream, 1);
}

#endif
