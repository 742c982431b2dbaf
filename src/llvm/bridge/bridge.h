// The bridge gives Rust the parts of LLVM that the C API lacks. It answers
// questions about the IR and edits it; what to do with a loop is decided in
// Rust.

#ifndef ARRAYSSA_BRIDGE_H
#define ARRAYSSA_BRIDGE_H

#include "llvm/Analysis/AliasAnalysis.h"
#include "llvm/IR/PassManager.h"
#include "llvm/IR/ValueHandle.h"

#include <optional>

namespace arrayssa {

/// One run of a pass on one function.
struct Host {
  llvm::Function &F;
  llvm::FunctionAnalysisManager &FAM;
  /// Made by the first alias query. All queries precede the first change.
  std::optional<llvm::BatchAAResults> Aliases;
  /// Generated divisions that must not become calls.
  llvm::SmallVector<llvm::WeakVH, 0> Divisions{};

  template <typename Analysis> typename Analysis::Result &get() {
    return FAM.getResult<Analysis>(F);
  }
};

/// Characters that the other side owns.
struct Text {
  const char *Data;
  size_t Length;

  static Text of(llvm::StringRef String) {
    return {String.data(), String.size()};
  }
  llvm::StringRef str() const { return {Data, Length}; }
};

/// Elements that the other side owns.
template <typename T> struct Slice {
  T const *Data;
  size_t Length;

  llvm::ArrayRef<T> ref() const { return {Data, Length}; }
};

bool wantsThreads();
bool wantsAlignment();

/// Returns whether any was changed.
bool alignArrays(llvm::Module &M, llvm::FunctionAnalysisManager &FAM);

/// The type-based alias tag of an access, if it holds throughout F.
llvm::MDNode *lastingTypeTag(const llvm::Instruction &Access,
                             const llvm::Function &F);

} // namespace arrayssa

#endif
