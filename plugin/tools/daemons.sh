# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
# Reads and edits the options that load the modules in FRR's "daemons" file. frr-pic and the
# packages' purge contain a copy of this text, and "./dev uninstall" reads it.
#
# The file is a shell script. So its values are read as FRR reads them, by running it in a shell of
# its own. It is edited as text, and the caller then reads the result to check the edit.

# An option that names one of our modules. The first group holds the flags before M, as in -rM.
OPTION_PATTERN='(-[adrtZ]*)M[[:blank:]]*|--module(=|[[:blank:]]+)'
MODULE_PATTERN='([^[:space:]"'\'']*/)?(dplane_|bgpd_|ospfd_)?pic(\.so)?(:[^[:space:]"'\'']*)?'
ADDED_MARK='# added by frr-pic'

# The name that -M takes for a daemon's module.
module_of() {
	if [ "$1" = zebra ]; then echo dplane_pic; else echo pic; fi
}

# Prints NAME=VALUE for each variable of options that the files set, with its value on one line.
# Fails if the shell cannot read the files to their end.
# usage: read_options FILE...
read_options() {
	# shellcheck disable=SC2016 # The inner shell expands them.
	env -i PATH=/usr/sbin:/usr/bin:/sbin:/bin bash -c '
		trap "exit 1" EXIT
		for pic_file; do
			bash -n "$pic_file" || exit
			. "$pic_file" >/dev/null
		done
		for pic_name in $(compgen -v -X "!*_options"); do
			printf "%s=%s\n" "$pic_name" "${!pic_name//$'\''\n'\''/ }"
		done
		trap - EXIT' bash "$@" </dev/null 2>/dev/null
}

# usage: value_of NAME OUTPUT_OF_READ_OPTIONS
value_of() {
	sed -n "s/^$1=//p" <<<"$2"
}

# Sets $stripped to a text without our options, and the array $named to the modules that they name.
strip_options() {
	local quote='\\?["'\'']' before flags after
	local module="($MODULE_PATTERN|$quote$MODULE_PATTERN$quote)"
	local pattern="^(.*[[:blank:]\"'=]|)($OPTION_PATTERN)$module([[:space:]\"';\\].*|)\$"
	stripped=$1 named=()
	while [[ $stripped =~ $pattern ]]; do
		before=${BASH_REMATCH[1]} flags=${BASH_REMATCH[3]#-} after=${BASH_REMATCH[14]}
		# FRR would take the carriage return for a part of the name.
		named+=("${BASH_REMATCH[5]//[\\\"\']/}${after:0:1}")
		named[-1]=${named[-1]%[[:blank:]\"\';\\]}
		if [ -n "$flags" ]; then
			before+=-$flags
		elif [[ $before = *[[:blank:]] ]]; then
			# The blank keeps a carriage return apart from the word before.
			[[ ${after#[\"\']} = $'\r' ]] || before=${before%?}
		else
			after=${after# }
		fi
		stripped=$before$after
	done
}

# Whether a daemon that is given these options loads its module, and names no other one of ours.
# usage: loads_module DAEMON OPTIONS
loads_module() {
	local stripped named file=${1/zebra/dplane}_pic
	strip_options "$2"
	[ ${#named[@]} = 1 ] || return
	# FRR documents --module, but declares it without an argument, and so does not start with it.
	[[ ! $2 =~ --module[=[:blank:]]+[\\\"\']*$MODULE_PATTERN ]] || return
	case ${named[0]%%:*} in
	"$file" | "$(module_of "$1")" | */"$file".so) ;;
	*) return 1 ;;
	esac
}

names_module() {
	local stripped named
	strip_options "$1"
	[ ${#named[@]} != 0 ]
}

# Copies the file's text from standard input, without our options. Comments stay as they are.
without_modules() {
	local line code stripped named
	local word=$'([^#"\']|[^[:blank:]"\']#|"[^"]*"|\'[^\']*\')'
	while IFS= read -r line || [ -n "$line" ]; do
		code=$line
		[[ ! $line =~ ^(|$word*[[:blank:]])# ]] || code=${BASH_REMATCH[1]}
		strip_options "$code"
		[[ $line = *"$ADDED_MARK"* && $stripped =~ ^([a-z]+_options)=\"(\$([a-z]+_options))?\"\ $ ]] ||
			printf '%s\n' "$stripped${line:${#code}}"
	done
}

# Copies the file's text from standard input, with an option put first in a variable's last
# assignment. At the end of the value, a carriage return could become a part of the module's name.
# usage: with_option VARIABLE OPTION
with_option() {
	local lines i pattern="^([[:blank:]]*(export[[:blank:]]+)?$1=)([\"']?)(.*)\$"
	mapfile -t lines
	for ((i = ${#lines[@]} - 1; i >= 0; i--)); do
		[[ ${lines[i]} =~ $pattern ]] || continue
		if [ -n "${BASH_REMATCH[3]}" ]; then
			lines[i]="${BASH_REMATCH[1]}${BASH_REMATCH[3]}$2 ${BASH_REMATCH[4]}"
		fi
		break
	done
	[ ${#lines[@]} = 0 ] || printf '%s\n' "${lines[@]}"
}

# The same by a further line, for a variable that has no assignment which with_option can edit.
with_added_line() {
	local text ending=
	text=$(cat && echo .)
	text=${text%.}
	[[ $text != *$'\r\n'* ]] || ending=$'\r'
	[[ -z $text || $text = *$'\n' ]] || text+=$'\n'
	printf '%s%s="%s $%s" %s%s\n' "$text" "$1" "$2" "$1" "$ADDED_MARK" "$ending"
}

# Prints the files that FRR reads after a daemons file, and that may set the same variables.
later_files() {
	local file
	for file in "$1.conf" /etc/default/frr /etc/sysconfig/frr; do
		[ ! -r "$file" ] || echo "$file"
	done
}

# Prints each file that would keep a daemon from starting if the loaders were removed, also among
# those of FRR's pathspaces. An option in a branch that the shell does not take today counts too.
# usage: files_that_load CONFIGURATION_DIRECTORY
files_that_load() {
	local file later
	mapfile -t later < <(later_files "$1/daemons")
	for file in "$1/daemons" "$1"/*/daemons "${later[@]}"; do
		[ -f "$file" ] || continue
		if [ "$(without_modules <"$file")" != "$(cat "$file")" ] ||
			names_module "$(read_options "$file" | tr '\n' ' ')"; then
			echo "$file"
		fi
	done
}
