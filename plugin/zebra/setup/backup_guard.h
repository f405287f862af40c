// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps zebra from crashing on the IGP's backups. A recursive route inherits them, and zebra then
 * resolves each backup's gateway again. If that gateway is no longer connected, and the route that
 * covers it has backups too, resolve_backup_nexthops() follows a null pointer. So such a backup is
 * marked as on-link, for which zebra looks only at its interface. Main thread only.
 */
#ifndef PIC_ZEBRA_SETUP_BACKUP_GUARD_H
#define PIC_ZEBRA_SETUP_BACKUP_GUARD_H

void backup_guard_init(void);

#endif
