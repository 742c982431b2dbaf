// The functions that a call runs.

#ifndef ARRAYSSA_CALLEES_H
#define ARRAYSSA_CALLEES_H

#include "llvm/ADT/SetVector.h"
#include "llvm/IR/Function.h"

namespace arrayssa {

using Functions = llvm::SmallSetVector<llvm::Function *, 8>;

/// The function that V calls, if V is a call and the body is in the module.
llvm::Function *definedCallee(const llvm::Value &V);

/// The functions with a body that a call may run, from its own callee on.
Functions reachedBy(const llvm::Value &Call);

/// Whether a copy of a function's body may run in its place.
bool canClone(const llvm::Function *F);

} // namespace arrayssa

#endif
