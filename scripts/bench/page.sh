#!/usr/bin/env bash
# Takes the measurements of docs/benchmarks.md in one run: all, or those that are named.
#
#     scripts/bench/page.sh FOLDER [NAME...]
#
# Each leaves its tables in FOLDER, as Markdown and as JSON. Three need a file, which a variable
# names by its absolute path:
#
#     logs    LOGS             a file of logs; see corpora/README.md
#     checks  FORMAT_1_BINARY  a release build of commit 36db8ce
#     ngrams  TOKENIZER        the tokenizer.json of GPT-2
#
# First run `cargo build --release`, and install what `inputs`, `kept`, `ngrams` and `workers` ask
# for. With the peers and their indexes in the cache, all take about 90 minutes on two cores.
set -uo pipefail
if (($# == 0)); then
    echo "usage: scripts/bench/page.sh FOLDER [NAME...]" >&2
    exit 2
fi
mkdir -p "$1"
FOLDER=$(realpath "$1") NAMES=" ${*:2} "
cd "$(dirname "$0")/../.." || exit 2
status=0

# measure NAME SCRIPT ARGUMENT...: a script that fails does not stop the others.
measure() {
    [[ $NAMES == "  " || $NAMES == *" $1 "* ]] || return 0
    SECONDS=0
    python3 -m "scripts.bench.$2" "${@:3}" --json "$FOLDER/$1.json" >"$FOLDER/$1.md" || status=1
    echo "$1: $SECONDS s"
}

measure build search --peers genedex --only build memory
measure search search --peers sdsl-hybrid sdsl-plain genedex --only size first count locate extract
measure smallest search --peers sdsl-rrr --only size
measure calls calls
measure whole whole
measure checks checks english xml proteins cjk --old "${FORMAT_1_BINARY:-FORMAT_1_BINARY}"
measure grep grep --corpus sources --only count selective hits scans extract
measure logs grep --corpus "${LOGS:-LOGS}" --only sizes packed --words ERROR WARN INFO
measure big grep --corpus big --only sizes packed --words kludgey spin_lock_bh return --rounds 1
measure shards scale --only shards --sizes 100 --shards 1 4 16
measure large large
measure alphabets alphabets
measure terms terms
measure repetitive repetitive
measure tokens tokens --layouts auto gor gor-b
measure inputs inputs --rounds 5
measure kept kept --rounds 5
measure approximate approximate --only reads phrases --rounds 1 --agrep-bytes 2000000
measure overlap overlap --only overlap clean dedup growth
measure reads reads
measure ngrams ngrams "${TOKENIZER:-TOKENIZER}"
measure workers workers --rounds 1
exit $status
