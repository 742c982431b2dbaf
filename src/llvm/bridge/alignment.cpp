// Aligns a module's large arrays for the vectors of its rewritten loops.

#include "bridge.h"

#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/TargetTransformInfo.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace {

/// In a smaller array, the padding would be more than a trifle.
constexpr uint64_t FewestVectors = 16;

bool hasRewrittenLoop(const Function &F) {
  return any_of(F, [](const BasicBlock &Block) {
    MDNode *Id = Block.getTerminator()->getMetadata(LLVMContext::MD_loop);
    // The mark is `DONE` in lift.rs.
    return findOptionMDForLoopID(Id, "arrayssa.done") != nullptr;
  });
}

} // namespace

/// A vector that straddles two cache lines costs two accesses. The ABI aligns
/// an array to 16 bytes at most, which leaves that to the luck of the link. A
/// loop may reach any array through a pointer, so all of them are aligned.
///
/// No program can rely on an object's being misaligned, and LLVM says where
/// another module may rely on the layout.
bool arrayssa::alignArrays(Module &M, FunctionAnalysisManager &FAM) {
  uint64_t Bytes = 0;
  for (Function &F : M) {
    // AddressSanitizer does not check a global that is aligned above 32 bytes.
    if (F.hasFnAttribute(Attribute::SanitizeAddress))
      return false;
    if (hasRewrittenLoop(F)) {
      TypeSize Bits = FAM.getResult<TargetIRAnalysis>(F).getRegisterBitWidth(
          TargetTransformInfo::RGK_FixedWidthVector);
      Bytes = std::max(Bytes, Bits.getFixedValue() / 8);
    }
  }
  if (!isPowerOf2_64(Bytes))
    return false;

  const DataLayout &Layout = M.getDataLayout();
  bool Changed = false;
  for (GlobalVariable &Global : M.globals())
    if (Global.canIncreaseAlignment() && !Global.hasSection() &&
        !Global.hasImplicitSection() && !Global.hasAppendingLinkage() &&
        !Global.isThreadLocal() &&
        Layout.getTypeAllocSize(Global.getValueType()) >=
            FewestVectors * Bytes &&
        Layout.getPreferredAlign(&Global) < Bytes) {
      Global.setAlignment(Align(Bytes));
      Changed = true;
    }
  return Changed;
}
