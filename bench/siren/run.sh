#!/bin/bash
# Fits a 5×30 SIREN in batches of 4,096 with sirencast and with Debian's PyTorch
# (python3-torch, python3-pil). PyTorch is tried under each setting that can
# speed it up, and is judged by its best.
#
#   bench/siren/run.sh [PICTURE]
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
picture=$(realpath "${1:-$here/../../internal/eval/demo/coffee.png}")
cores=$(nproc)

ours=$(go -C "$here" run . "$picture")
echo "$ours"

# An OpenBLAS older than the processor picks slow kernels unless it is told.
kernels=("Haswell avx2")
if grep -q avx512vl /proc/cpuinfo; then
	kernels+=("SkylakeX avx2" "SkylakeX avx512")
fi
# Without these, glibc returns the tensors' memory to the system at every step.
export MALLOC_TRIM_THRESHOLD_=1000000000 MALLOC_MMAP_THRESHOLD_=33554432
unset OPENBLAS_L2_SIZE

best=0
for kernel in "${kernels[@]}"; do
	read -r blas aten <<<"$kernel"
	# The two libraries' thread pools can fight for the cores.
	for threads in "$cores 1" "1 $cores" "$cores $cores"; do
		read -r torch_threads blas_threads <<<"$threads"
		speed=$(OPENBLAS_CORETYPE=$blas ATEN_CPU_CAPABILITY=$aten OPENBLAS_NUM_THREADS=$blas_threads \
			/usr/bin/python3 "$here/peer.py" --threads "$torch_threads" "$picture")
		echo "PyTorch  $speed M pixels/s ($aten on $torch_threads threads, OpenBLAS $blas on $blas_threads)"
		best=$(printf '%s\n' "$best" "$speed" | sort -g | tail -1)
	done
done
awk -v best="$best" 'NR == 2 { printf "sirencast is %.1f times as fast as PyTorch at its best\n", $2 / best }' <<<"$ours"
