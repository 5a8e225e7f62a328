#!/bin/sh
# Runs a plethgate command. With no configuration, `serve` and `demo` get the image's own, and a first key.
set -eu

case " $* " in
  *" --config"* | *" --help "* | *" -h "*) ;;
  " serve "* | " demo "*)
    keys="$PLETHGATE_DATA_DIR/keys.yaml"
    if [ ! -e "$keys" ]; then
      # A container's output is often kept, so this key doesn't last.
      last_day=$(node --print 'new Date(Date.now() + 7 * 86_400_000).toISOString().slice(0, 10)')
      plethgate key create first-start --role administer --expires "$last_day" --file "$keys"
      echo "It works until $last_day. For a lasting one, run this in the container:" >&2
      echo "  plethgate key create NAME --role administer --file $keys" >&2
    fi
    set -- "$@" --config "$(dirname "$0")/plethgate.yaml"
    ;;
esac
exec plethgate "$@"
