#!/bin/sh
# Creates a study, evaluates it and lists its optima, with only curl and jq:  sh study.sh http://127.0.0.1:7471
# Run again, it resumes.
set -eu

server=${1:?usage: study.sh SERVER}

# api PATH [CURL OPTIONS]: prints the reply, or else shows the server's error and fails.
api() {
  path=$1
  shift
  reply=$(curl --silent --show-error --header @- "$@" "$server/v1/$path" <<END
Authorization: Bearer ${MANYPEAKS_TOKEN:-}
END
  )
  printf '%s' "$reply" | jq 'if .error then .error.message + "\n" | halt_error(1) else . end'
}

api studies --data '{
  "name": "himmelblau", "budget": 200, "seed": 1, "exist_ok": true,
  "parameters": [{"name": "x", "low": -6, "high": 6}, {"name": "y", "low": -6, "high": 6}]
}' >/dev/null

case $0 in */*) here=${0%/*} ;; *) here=. ;; esac
sh "$here/worker.sh" "$server" himmelblau

optima=$(api studies/himmelblau/optima)
printf '%s' "$optima" | jq -c '.optima[] | {params, value, converged}'
