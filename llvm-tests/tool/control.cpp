// Annotations, pragmas and options choose the loops, also where their function is inlined.
//
// RUN: echo "-O2 -c -I %S/Inputs/sample -Rpass=arrayssa -Rpass-missed=arrayssa -fno-caret-diagnostics" > flags
// RUN: %clangxx @flags %s 2>&1 | sort -t: -k2n | FileCheck %s --check-prefixes=ALL,DEFAULT
// RUN: %clangxx @flags %s -mllvm -arrayssa-opt-in 2>&1 | sort -t: -k2n | FileCheck %s --check-prefixes=ALL,OPT-IN
// RUN: %clangxx @flags %s -mllvm -arrayssa-functions=image::inlined,off 2>&1 | sort -t: -k2n \
// RUN:   | FileCheck %s --check-prefixes=ALL,NAMED
// RUN: %clangxx @flags %s -mllvm -arrayssa-skip-loop=tool/control.cpp:20 2>&1 | sort -t: -k2n \
// RUN:   | FileCheck %s --check-prefixes=ALL,SKIP
// RUN: %clangxx @flags %s -mllvm -arrayssa-only-loop=control.cpp:20:25 -mllvm -arrayssa-only-loop=other.cpp:28 2>&1 \
// RUN:   | sort -t: -k2n | FileCheck %s --check-prefixes=ALL,ONLY
// RUN: not %clangxx @flags %s -mllvm -arrayssa-skip-loop=control.cpp 2>&1 | FileCheck %s --check-prefix=MALFORMED
//
// MALFORMED: error: arrayssa: 'control.cpp' names no loop; write FILE:LINE or FILE:LINE:COLUMN

#include "buffer.h"

// The options above name the next loop by its place.

void plain(buffer *b) { BRIGHTEN(b, 1); }
// DEFAULT: :[[@LINE-1]]:{{.*}} loop rewritten
// OPT-IN:  :[[@LINE-2]]:{{.*}} switched off by -arrayssa-opt-in
// NAMED:   :[[@LINE-3]]:{{.*}} switched off by -arrayssa-functions
// SKIP:    :[[@LINE-4]]:{{.*}} switched off by -arrayssa-skip-loop
// ONLY:    :[[@LINE-5]]:{{.*}} loop rewritten

// The annotation holds in the function, and in its caller.
[[clang::annotate("arrayssa.off")]] inline void off(buffer *b) { BRIGHTEN(b, 2); }
void calls_off(buffer *b) { off(b); }
// ALL-COUNT-2: :[[@LINE-2]]:{{.*}} switched off by the annotation arrayssa.off

[[clang::annotate("arrayssa.on")]] void on(buffer *b) { BRIGHTEN(b, 3); }
// DEFAULT: :[[@LINE-1]]:{{.*}} loop rewritten
// OPT-IN:  :[[@LINE-2]]:{{.*}} loop rewritten
// NAMED:   :[[@LINE-3]]:{{.*}} switched off by -arrayssa-functions
// SKIP:    :[[@LINE-4]]:{{.*}} loop rewritten
// ONLY:    :[[@LINE-5]]:{{.*}} switched off by -arrayssa-only-loop

namespace image {
template <int Amount> static void inlined(buffer *b) { BRIGHTEN(b, Amount); }
// NAMED:   :[[@LINE-1]]:{{.*}} loop rewritten
} // namespace image
void calls_inlined(buffer *b) { image::inlined<4>(b); }

void pragmas(buffer *a, buffer *b) {
#pragma clang loop vectorize(disable)
  BRIGHTEN(a, 5);
// DEFAULT: :[[@LINE-1]]:{{.*}} a pragma or flag forbids transforming it
#pragma clang loop vectorize(enable)
  BRIGHTEN(b, 6);
// OPT-IN:  :[[@LINE-1]]:{{.*}} loop rewritten
}
