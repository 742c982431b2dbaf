// Copies of the functions that a loop calls: ones that use a thread's own
// memory in place of a global, and ones that the linker cannot exchange.

#include "bridge.h"
#include "callees.h"

#include "llvm/ADT/MapVector.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/Operator.h"
#include "llvm/IR/ReplaceConstant.h"
#include "llvm/Transforms/Utils/Cloning.h"

#include <functional>

using namespace llvm;
using namespace arrayssa;

namespace {

/// Whether a copy of a function's body may run in its place.
bool canClone(const Function *F) {
  return !F->isInterposable() && none_of(*F, [](const BasicBlock &Block) {
    return Block.hasAddressTaken();
  });
}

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

/// A copy of a function with Count further pointers as its last parameters.
Function *cloneWithPointers(Function &Original, unsigned Count) {
  SmallVector<Type *> Parameters(Original.getFunctionType()->params());
  Parameters.append(Count, PointerType::getUnqual(Original.getContext()));
  Function *Clone = Function::Create(
      FunctionType::get(Original.getReturnType(), Parameters, false),
      Original.getLinkage(), Original.getName() + ".private",
      Original.getParent());
  ValueToValueMapTy Values;
  for (auto [Old, New] : zip_first(Original.args(), Clone->args()))
    Values[&Old] = &New;
  SmallVector<ReturnInst *> Returns;
  CloneFunctionInto(Clone, &Original, Values,
                    CloneFunctionChangeType::LocalChangesOnly, Returns);
  Clone->setLinkage(GlobalValue::InternalLinkage);
  Clone->removeFnAttr(Attribute::Memory);
  return Clone;
}

/// Replaces a call by one of Callee, with further arguments.
CallInst *callWithPointers(CallInst *Call, Function *Callee,
                           ArrayRef<Value *> Pointers) {
  SmallVector<Value *> Arguments(Call->args());
  append_range(Arguments, Pointers);
  CallInst *New = CallInst::Create(Callee, Arguments, "", Call->getIterator());
  New->setAttributes(Call->getAttributes());
  New->removeFnAttr(Attribute::Memory);
  New->setCallingConv(Call->getCallingConv());
  New->setDebugLoc(Call->getDebugLoc());
  Call->replaceAllUsesWith(New);
  Call->eraseFromParent();
  return New;
}

} // namespace

extern "C" {

/// Whether a callee cannot tell a pointer argument from one to a copy of the
/// bytes that it touches or, if Whole is set, of their whole object.
bool arrayssa_can_redirect_argument(const CallBase *Call, unsigned Index,
                                    bool Whole) {
  SmallPtrSet<const Value *, 16> Seen;
  return onlyAccesses(*Call, Index, reachedBy(*Call), Seen) &&
         (Whole || Call->getParamDereferenceableBytes(Index) == 0);
}

/// Whether arrayssa_redirect_globals can replace a global or, if IsHolder is
/// set, the pointer at an address in one.
bool arrayssa_can_redirect_global(const Value *Call, const Value *Global,
                                  bool IsHolder) {
  Functions Reached = reachedBy(*Call);
  auto CanExtend = [](Function *Each) {
    return canClone(Each) && !Each->isVarArg() &&
           none_of(instructions(Each), [](const Instruction &I) {
             const auto *Inner = dyn_cast<CallBase>(&I);
             return Inner && (!isa<CallInst>(I) || Inner->isMustTailCall());
           });
  };
  SmallPtrSet<const Value *, 16> Seen;
  return !Reached.empty() && all_of(Reached, CanExtend) &&
         (IsHolder ? isOnlyLoaded(Global, Reached)
                   : isa<GlobalVariable>(Global) &&
                         isOnlyAccessed(Global, Reached, Seen));
}

/// Replaces a call by one of a copy of its callee, in which Pointers stand for
/// Globals and then for what is loaded from Holders, as they do in copies of
/// all that it calls. Each copy gets the attribute Mark.
Value *arrayssa_redirect_globals(CallInst *Call, Slice<Constant *> Globals,
                                 Slice<Value *> Holders,
                                 Slice<Value *> Pointers, const char *Mark) {
  SmallMapVector<Function *, Function *, 8> Clones;
  for (Function *Each : reachedBy(*Call))
    Clones[Each] = cloneWithPointers(*Each, Pointers.Length);
  for (Function *Clone : make_second_range(Clones)) {
    Clone->addFnAttr(Mark);
    SmallVector<Value *> Own(make_pointer_range(
        drop_begin(Clone->args(), Clone->arg_size() - Pointers.Length)));
    for (auto [Holder, Pointer] :
         zip_equal(Holders.ref(), drop_begin(Own, Globals.Length)))
      for (Instruction &I : instructions(Clone))
        if (isa<LoadInst>(I) && I.getOperand(0) == Holder)
          I.replaceAllUsesWith(Pointer);
    convertUsersOfConstantsToInstructions(Globals.ref(), Clone, false);
    for (Instruction &I : make_early_inc_range(instructions(Clone))) {
      for (auto [Global, Pointer] : zip_first(Globals.ref(), Own))
        I.replaceUsesOfWith(Global, Pointer);
      if (Function *Callee = definedCallee(I))
        callWithPointers(cast<CallInst>(&I), Clones.lookup(Callee), Own);
    }
  }
  return callWithPointers(Call, Clones.front().second, Pointers.ref());
}

/// Makes a call run the very bodies that this module has. For an inline
/// function or a template, the linker may choose another module's body, which
/// can have accesses that were optimized away here. Each copy gets the
/// attribute Mark.
void arrayssa_pin_callees(CallInst *Call, const char *Mark) {
  Functions Reached = reachedBy(*Call);
  Reached.remove_if(std::not_fn(canClone));
  if (all_of(Reached, std::mem_fn(&Function::hasExactDefinition)))
    return;
  SmallMapVector<Function *, Function *, 8> Clones;
  for (Function *Each : Reached) {
    ValueToValueMapTy Values;
    Function *Clone = Clones[Each] = CloneFunction(Each, Values);
    Clone->setName(Each->getName() + ".pinned");
    Clone->setLinkage(GlobalValue::InternalLinkage);
    Clone->addFnAttr(Mark);
  }
  auto Pin = [&](Instruction &I) {
    if (Function *Clone = Clones.lookup(definedCallee(I)))
      cast<CallBase>(I).setCalledFunction(Clone);
  };
  Pin(*Call);
  for (Function *Clone : make_second_range(Clones))
    for_each(instructions(Clone), Pin);
}

} // extern "C"
