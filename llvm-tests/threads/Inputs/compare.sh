#!/bin/bash
# Usage: compare.sh PLUGIN COMPILER SOURCE [FLAG...]
#
# Fails unless the program prints what it does without the plugin, on 1, 2, 3 and 8 threads, with the cost model and
# without. Prints the remarks, and then the program's trace on two threads.
set -euo pipefail
plugin=$1
compile=("$2" -O2 -ffp-contract=off -I"$(dirname "$0")" "${@:3}" -lm)
threads=(-fpass-plugin="$plugin" -fopenmp -mllvm -arrayssa-threads -mllvm -arrayssa-trace)

"${compile[@]}" -o stock
./stock >expected 2>/dev/null
"${compile[@]}" "${threads[@]}" -Rpass=arrayssa -Rpass-missed=arrayssa -o usual 2>&1 | grep -E 'remark: .*threaded|error'
"${compile[@]}" "${threads[@]}" -mllvm -arrayssa-ignore-cost -o forced
for count in 1 3 8 2; do
  for program in forced usual; do
    OMP_NUM_THREADS=$count timeout 60 "./$program" >actual 2>trace
    diff expected actual >&2 || { echo "$program differs on $count threads" >&2 && exit 1; }
  done
done
cat trace
