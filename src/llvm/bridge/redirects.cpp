// Whether the functions that a call runs can work on a thread's own copy of
// some memory.

#include "callees.h"

#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/Operator.h"

using namespace llvm;
using namespace arrayssa;

namespace {

/// Whether an instruction lies in one of the functions, or a constant
/// expression is used there.
bool occursIn(const User *Each, const Functions &Within) {
  if (const auto *I = dyn_cast<Instruction>(Each))
    return is_contained(Within, I->getFunction());
  return !isa<GlobalValue>(Each) &&
         any_of(Each->users(),
                [&](const User *Next) { return occursIn(Next, Within); });
}

bool isOnlyAccessed(const Value *Pointer, const Functions &Within,
                    SmallPtrSetImpl<const Value *> &Seen);

/// Whether a callee uses an argument for nothing but accesses. LLVM's own
/// analysis gives up on a pointer with many uses.
bool onlyAccesses(const CallBase &Call, unsigned Index, const Functions &Within,
                  SmallPtrSetImpl<const Value *> &Seen) {
  const Function *Callee = definedCallee(Call);
  return Call.doesNotCapture(Index) ||
         (Callee && canClone(Callee) && Index < Callee->arg_size() &&
          isOnlyAccessed(Callee->getArg(Index), Within, Seen));
}

/// Whether all that the functions do with a pointer is to access memory.
bool isOnlyAccessed(const Value *Pointer, const Functions &Within,
                    SmallPtrSetImpl<const Value *> &Seen) {
  if (!Seen.insert(Pointer).second)
    return true;
  return all_of(Pointer->uses(), [&](const Use &At) {
    auto *I = dyn_cast<Instruction>(At.getUser());
    if (!occursIn(At.getUser(), Within))
      return true;
    if (isa<GEPOperator, PHINode, SelectInst>(At.getUser()))
      return isOnlyAccessed(At.getUser(), Within, Seen);
    if (const auto *Call = dyn_cast_or_null<CallBase>(I))
      return Call->isArgOperand(&At) &&
             onlyAccesses(*Call, Call->getArgOperandNo(&At), Within, Seen);
    return isa_and_nonnull<LoadInst>(I) ||
           (isa_and_nonnull<StoreInst>(I) &&
            At.getOperandNo() == StoreInst::getPointerOperandIndex());
  });
}

/// Whether the functions read the pointer at Holder, which lies in a global,
/// only by loads of that very address, and use it only to access memory.
bool isOnlyLoaded(const Value *Holder, const Functions &Within) {
  const DataLayout &Layout = Within.front()->getDataLayout();
  int64_t Start = 0;
  const Value *Global = GetPointerBaseWithConstantOffset(Holder, Start, Layout);
  SmallPtrSet<const Value *, 16> Seen;
  auto IsFine = [&](const LoadInst &Load) {
    if (Load.getPointerOperand() == Holder &&
        Load.getType() == Holder->getType())
      return isOnlyAccessed(&Load, Within, Seen);
    int64_t Offset = 0;
    const Value *Base = GetPointerBaseWithConstantOffset(
        Load.getPointerOperand(), Offset, Layout);
    TypeSize Size = Layout.getTypeStoreSize(Load.getType());
    return Base == Global && Size.isFixed() &&
           (Offset - Start >= Layout.getPointerSize() ||
            Start - Offset >= static_cast<int64_t>(Size.getFixedValue()));
  };
  if (!isa<Constant>(Holder) || !isa<GlobalVariable>(Global))
    return false;
  SmallVector<const User *> Work(Global->users());
  while (!Work.empty()) {
    const User *Each = Work.pop_back_val();
    if (!occursIn(Each, Within))
      continue;
    if (isa<ConstantExpr>(Each))
      append_range(Work, Each->users());
    else if (!isa<LoadInst>(Each) || !IsFine(*cast<LoadInst>(Each)))
      return false;
  }
  return true;
}

bool isPromised(const Value *Pointer, const Functions &Within,
                SmallPtrSetImpl<const Value *> &Seen);

/// Whether a callee, or one that it passes an argument on to, is told that
/// bytes at that pointer exist. LLVM may then read what the source does not.
bool isPromised(const CallBase &Call, unsigned Index, const Functions &Within,
                SmallPtrSetImpl<const Value *> &Seen) {
  const Function *Callee = definedCallee(Call);
  return Callee && Index < Callee->arg_size() &&
         (Call.getParamDereferenceableBytes(Index) > 0 ||
          Call.getParamDereferenceableOrNullBytes(Index) > 0 ||
          isPromised(Callee->getArg(Index), Within, Seen));
}

/// The same for any call in the functions that gets the pointer.
bool isPromised(const Value *Pointer, const Functions &Within,
                SmallPtrSetImpl<const Value *> &Seen) {
  auto Promises = [&](const Use &At) {
    if (!occursIn(At.getUser(), Within))
      return false;
    if (const auto *Assume = dyn_cast<AssumeInst>(At.getUser()))
      return Assume->getOperandBundleForOperand(At.getOperandNo())
                 .getTagName() == "dereferenceable";
    if (const auto *Call = dyn_cast<CallBase>(At.getUser()))
      return Call->isArgOperand(&At) &&
             isPromised(*Call, Call->getArgOperandNo(&At), Within, Seen);
    return isa<GEPOperator, PHINode, SelectInst>(At.getUser()) &&
           isPromised(At.getUser(), Within, Seen);
  };
  return Seen.insert(Pointer).second && any_of(Pointer->uses(), Promises);
}

/// The same for the pointer at Holder.
bool isLoadedAndPromised(const Value *Holder, const Functions &Within,
                         SmallPtrSetImpl<const Value *> &Seen) {
  return any_of(Holder->users(), [&](const User *Each) {
    return isa<LoadInst>(Each) && occursIn(Each, Within) &&
           isPromised(Each, Within, Seen);
  });
}

} // namespace

extern "C" {

/// Whether a callee cannot tell a pointer argument from one to a copy of the
/// bytes that it touches or, if Whole is set, of their whole object.
bool arrayssa_can_redirect_argument(const CallBase *Call, unsigned Index,
                                    bool Whole) {
  Functions Reached = reachedBy(*Call);
  SmallPtrSet<const Value *, 16> Seen, Passed;
  return onlyAccesses(*Call, Index, Reached, Seen) &&
         (Whole || !isPromised(*Call, Index, Reached, Passed));
}

/// Whether arrayssa_clone_callees can replace a global or, if IsHolder is
/// set, the pointer at an address in one. Whole is as above.
bool arrayssa_can_redirect_global(const Value *Call, const Value *Global,
                                  bool IsHolder, bool Whole) {
  Functions Reached = reachedBy(*Call);
  auto CanExtend = [](Function *Each) {
    return canClone(Each) && !Each->isVarArg() &&
           none_of(instructions(Each), [](const Instruction &I) {
             const auto *Inner = dyn_cast<CallBase>(&I);
             return Inner && (!isa<CallInst>(I) || Inner->isMustTailCall());
           });
  };
  if (Reached.empty() || !all_of(Reached, CanExtend))
    return false;
  SmallPtrSet<const Value *, 16> Seen, Passed;
  if (IsHolder)
    return isOnlyLoaded(Global, Reached) &&
           (Whole || !isLoadedAndPromised(Global, Reached, Passed));
  return isa<GlobalVariable>(Global) && isOnlyAccessed(Global, Reached, Seen) &&
         (Whole || !isPromised(Global, Reached, Passed));
}

} // extern "C"
