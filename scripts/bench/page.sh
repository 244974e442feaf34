#!/usr/bin/env bash
# Takes every measurement of docs/benchmarks.md in one run.
#
#     scripts/bench/page.sh FOLDER FORMAT_1_BINARY TOKENIZER
#
# Each script leaves its tables in FOLDER, as Markdown and as JSON. FORMAT_1_BINARY is a release
# build of commit 36db8ce, and TOKENIZER is the tokenizer.json of GPT-2. First run
# `cargo build --release`, and install what `inputs`, `kept`, `ngrams` and `workers` ask for. With the peers
# and their indexes in the cache, it takes about an hour on two cores.
set -uo pipefail
if (($# != 3)); then
    echo "usage: scripts/bench/page.sh FOLDER FORMAT_1_BINARY TOKENIZER" >&2
    exit 2
fi
mkdir -p "$1"
FOLDER=$(realpath "$1") FORMAT_1_BINARY=$(realpath "$2") TOKENIZER=$(realpath "$3")
cd "$(dirname "$0")/../.." || exit 2
status=0

# measure NAME SCRIPT ARGUMENT...: a script that fails does not stop the others.
measure() {
    echo "== $1"
    python3 -m "scripts.bench.$2" "${@:3}" --json "$FOLDER/$1.json" >"$FOLDER/$1.md" || status=1
}

measure build search --peers genedex --only build memory
measure search search --peers sdsl-hybrid sdsl-plain genedex --only size first count locate extract
measure smallest search --peers sdsl-rrr --only size
measure calls calls
measure whole whole --rounds 1
measure checks checks english xml proteins cjk --old "$FORMAT_1_BINARY"
measure grep grep --corpus sources
measure shards scale --only shards --sizes 100 --shards 1 4 16
measure large large
measure alphabets alphabets
measure repetitive repetitive
measure tokens tokens --layouts auto gor gor-b
measure inputs inputs --rounds 5
measure kept kept --rounds 5
measure approximate approximate --only reads phrases --rounds 1 --agrep-bytes 2000000
measure overlap overlap --only overlap dedup growth
measure ngrams ngrams "$TOKENIZER"
measure workers workers --rounds 1
exit $status
