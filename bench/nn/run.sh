#!/bin/bash
# Trains the same convolutional networks with internal/ml/nn and with Debian's
# PyTorch (python3-torch). PyTorch is tried under each setting that can speed it
# up, and each network is judged by its best.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
cores=$(nproc)

# An OpenBLAS older than the processor picks slow kernels unless it is told.
export OPENBLAS_CORETYPE=Haswell
if grep -q avx512vl /proc/cpuinfo; then
	OPENBLAS_CORETYPE=SkylakeX
fi
unset OPENBLAS_L2_SIZE
# Without these, glibc returns the tensors' memory to the system at every step.
export MALLOC_TRIM_THRESHOLD_=1000000000 MALLOC_MMAP_THRESHOLD_=33554432

peer() { /usr/bin/python3 "$here/peer.py" "$@" | sed 's/^/peer /'; }
{
	go -C "$here" run . | sed 's/^/ours /'
	# The two libraries' thread pools can fight for the cores.
	OPENBLAS_NUM_THREADS=1 peer --threads "$cores"
	OPENBLAS_NUM_THREADS=1 OMP_WAIT_POLICY=active ATEN_CPU_CAPABILITY=avx2 peer --threads "$cores"
	OPENBLAS_NUM_THREADS=1 peer --threads "$cores" --no-onednn
	OPENBLAS_NUM_THREADS=$cores peer --threads 1 --no-onednn
} | awk '
	$1 == "ours" { names[++n] = $2; ours[$2] = $3 }
	$1 == "peer" && $3 > best[$2] { best[$2] = $3 }
	END {
		printf "%-14s %10s %10s %6s\n", "steps a second", "sirencast", "PyTorch", "ratio"
		for (i = 1; i <= n; i++)
			printf "%-14s %10.1f %10.1f %6.2f\n", names[i], ours[names[i]], best[names[i]], ours[names[i]] / best[names[i]]
	}'
