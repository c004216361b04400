#!/bin/sh
# Compares the Viterbi decoder's error rates and speed with libfec's, on one core.
# Needs a C compiler and Debian's libfec-dev. SIRENCAST_SIMD picks our tier.
set -eu
cd "$(dirname "$0")"
build=$(mktemp -d)
trap 'rm -rf "$build"' EXIT
cc -O2 -o "$build/peer" peer/peer.c -lfec -lm
go build -o "$build/viterbi" .
"$build/viterbi" "$build/peer"
