# The gate of `command` and `shell` jobs: `sh gate.sh CWD PROGRAM ...args`. It waits for the go, runs
# the program, and stays to record how that ended, which no later mother could find out.
#
# Standard output is the log. Standard error is the outcome file, so the shell's own notice of a
# death by signal lands there: nothing else tells `kill -9` from `exit 137`.

read -r MGP_HIDDEN <&3 || { echo '{"unstarted":true}' >&2; exit 1; }
exec 3<&-

# Outlive the SIGTERM that the whole group gets. A child starts with the default handling again.
trap 'MGP_STOPPED=1' HUP INT QUIT TERM

(
  refuse() { echo "{\"refused\":\"$1\"}" >>"${MGP_RESULT%.result}.outcome"; }
  [ -z "$MGP_STOPPED" ] || exit 143
  cd -- "$1" 2>/dev/null || { refuse cwd; exit 1; }
  unset OLDPWD
  shift

  # The shell would drop or change some variables, so they came as MGP_HIDDEN_1 and so on, and
  # the go says how many. `env` puts them back.
  if [ "$MGP_HIDDEN" -gt 0 ]; then
    command -v -- "$1" >/dev/null || { refuse missing; exit 127; }
    while [ "$MGP_HIDDEN" -gt 0 ]; do
      eval "set -- \"\$MGP_HIDDEN_$MGP_HIDDEN\" \"\$@\"; unset MGP_HIDDEN_$MGP_HIDDEN"
      MGP_HIDDEN=$((MGP_HIDDEN - 1))
    done
    set -- /usr/bin/env -- "$@"
  fi

  # This trap runs only if the exec fails.
  trap '[ $? = 127 ] && refuse missing || refuse unusable' EXIT
  exec "$@" 2>&1
)
MGP_CODE=$?
echo "{\"exitCode\":$MGP_CODE}" >&2
times >&2
# For a live mother, should the disk be full.
exit $MGP_CODE
