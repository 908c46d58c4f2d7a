#!/bin/sh
# The firstbad command of this checkout, which is also its home: scripts/bootstrap.sh COMMAND...
# Finds a Node.js, even under cron's bare PATH, and hands over to bootstrap/main.mjs.
root=$(readlink -f -- "$0")
root=${root%/*/*}

is_recent() {
  case $("$1" --version 2>/dev/null) in
    v20.[0-4].*) return 1 ;;
    v[2-9][0-9].* | v[1-9][0-9][0-9].*) return 0 ;;
    *) return 1 ;;
  esac
}

remembered=
[ -r "$root/.firstbad/node" ] && IFS= read -r remembered <"$root/.firstbad/node"
for node in node "$remembered"; do
  is_recent "$node" && exec "$node" "$root/scripts/bootstrap/main.mjs" -C "$root" "$@"
done

if version=$(node --version 2>/dev/null); then
  cause="$(command -v node) is $version"
elif [ -n "$remembered" ]; then
  cause="$remembered is gone or too old"
else
  cause="there is no node on the PATH ($PATH)"
fi
printf 'firstbad: Node.js 20.5 or newer is needed, but %s; run %s once by hand in a shell that has it\n' \
  "$cause" "$root/start" >&2
exit 2
