#!/bin/sh
# Writes the shell completions and the man pages that go into the packages.
set -eu
out=packaging/generated
rm -rf "$out"
mkdir -p "$out/completions"
CGO_ENABLED=0 go build -trimpath -o "$out/sirencast" ./cmd/sirencast
for shell in bash zsh fish; do
	"$out/sirencast" completion "$shell" >"$out/completions/sirencast.$shell"
done
"$out/sirencast" completion powershell >"$out/completions/sirencast.ps1"
"$out/sirencast" manual "$out/man"
gzip -9n "$out"/man/*.1
