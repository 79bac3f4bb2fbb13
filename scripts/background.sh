# shellcheck shell=bash
# Runs one job beside the script, so that waiting overlaps with compiling. To be sourced.

# start_job COMMAND...
start_job() {
  # Job control gives the job a process group, so that a failing script can end all that it started.
  set -m
  "$@" </dev/null &
  job=$!
  set +m
  trap 'kill -- "-$job" 2>/dev/null || true' EXIT
}

# Waits for the job, and fails if it failed.
finish_job() {
  wait "$job"
  trap - EXIT
}
