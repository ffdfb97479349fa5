#!/bin/sh
# Usage: reload CONFIG PID
# What `systemctl reload` runs. A bare SIGHUP would succeed whatever the config holds.
set -eu

bin="@BINDIR@"

if "$bin/mlap" status -c "$1" >/dev/null 2>&1; then
    exec "$bin/mlap" reload -c "$1"
fi

# The config has no `control`, or a new one. The daemon is told even of a bad config, which it will
# refuse, so that its log and metrics show the failure.
kill -HUP "$2"
"$bin/mlapd" --check -c "$1" >/dev/null
echo "sent SIGHUP; with no control socket to ask, only the daemon's log tells the result"
