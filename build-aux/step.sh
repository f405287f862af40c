# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
# How the scripts here report: one line for each step, and a command's output only if it fails.

LOG_LINES=40

fail() {
	echo "${PIC_PROGRAM:-dev}: $*" >&2
	exit 2
}

# Runs a command or a function, in which the first error is fatal. If it fails, this shows the end
# of its output, says what has failed, and exits.
# usage: quietly WHAT COMMAND...
quietly() {
	local what=$1 log status
	shift
	log=$(mktemp -t frr-pic-log.XXXXXX)
	# In a condition, bash would ignore "set -e" throughout the function.
	set +e
	(
		set -e
		"$@"
	) >"$log" 2>&1
	status=$?
	set -e
	if [ $status = 0 ]; then
		rm "$log"
		return
	fi
	{ grep -Ev '^  (CC|GEN|AR)|warnings? generated' "$log" || true; } | tail -n $LOG_LINES >&2
	fail "${what,} failed with status $status; the whole log is in $log"
}

# The same for a step that takes long enough to be announced.
step() {
	echo "$1" >&2
	quietly "$@"
}

# usage: show_configure_warnings BUILD_DIRECTORY
show_configure_warnings() {
	sed -n 's/^configure:[0-9]*: WARNING: /Warning: /p' "$1/config.log" >&2
}
