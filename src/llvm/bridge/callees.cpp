// What threads need to know about the functions that a loop calls, and copies
// of those functions: ones that use a thread's own memory in place of a global,
// and ones that the linker cannot exchange.

#include "bridge.h"

#include "llvm/ADT/MapVector.h"
#include "llvm/ADT/PostOrderIterator.h"
#include "llvm/ADT/SetVector.h"
#include "llvm/Analysis/CFG.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ScalarEvolution.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/ReplaceConstant.h"
#include "llvm/Transforms/Utils/Cloning.h"

#include <functional>

using namespace llvm;
using namespace arrayssa;

namespace {

using Functions = SmallSetVector<Function *, 8>;

/// What a call of a function whose body is not here is taken to cost.
constexpr double LibraryCall = 40;

Function *definedCallee(const Value &V) {
  const auto *Call = dyn_cast<CallBase>(&V);
  Function *Callee = Call ? Call->getCalledFunction() : nullptr;
  return Callee && !Callee->isDeclaration() ? Callee : nullptr;
}

/// The functions with a body that a call may run, from its own callee on.
Functions reachedBy(const Value &Call) {
  Functions Reached;
  if (Function *Callee = definedCallee(Call))
    Reached.insert(Callee);
  for (size_t Next = 0; Next < Reached.size(); ++Next)
    for (const Instruction &I : instructions(Reached[Next]))
      if (Function *Callee = definedCallee(I))
        Reached.insert(Callee);
  return Reached;
}

/// Whether a copy of a function's body may run in its place.
bool canClone(const Function *F) {
  return !F->isInterposable() && none_of(*F, [](const BasicBlock &Block) {
    return Block.hasAddressTaken();
  });
}

/// Whether V is a thread-local variable, or a function without a body that may
/// tell one thread from another.
bool isThreadBound(const Value *V, const TargetLibraryInfo &Library) {
  if (const auto *Callee = dyn_cast<Function>(V)) {
    LibFunc Known;
    if (Callee->isTargetIntrinsic())
      return !Callee->doesNotAccessMemory() || Callee->arg_empty();
    if (Callee->isIntrinsic())
      return is_contained({Intrinsic::thread_pointer, Intrinsic::frameaddress,
                           Intrinsic::returnaddress},
                          Callee->getIntrinsicID());
    return Callee->isDeclaration() ? !Library.getLibFunc(*Callee, Known)
                                   : Callee->isInterposable();
  }
  const auto *Global = dyn_cast<Constant>(V);
  return Global && Global->isThreadDependent();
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

double costOf(Host &H, const Value &V, unsigned UsualTrips,
              SmallDenseMap<Function *, double> &Known) {
  Function *Callee = definedCallee(V);
  if (!Callee)
    return isa<CallBase>(V) && !isa<IntrinsicInst>(V) ? LibraryCall : 1;
  if (auto [Entry, IsNew] = Known.try_emplace(Callee, LibraryCall); !IsNew)
    return Entry->second;
  const LoopInfo &Loops = H.FAM.getResult<LoopAnalysis>(*Callee);
  ScalarEvolution &Scalars = H.FAM.getResult<ScalarEvolutionAnalysis>(*Callee);
  double Total = 0;
  for (const BasicBlock &Block : *Callee) {
    double Runs = 1;
    for (const Loop *L = Loops.getLoopFor(&Block); L; L = L->getParentLoop()) {
      unsigned Trips = Scalars.getSmallConstantTripCount(L);
      Runs *= Trips ? Trips : UsualTrips;
    }
    for (const Instruction &I : Block)
      Total += Runs * costOf(H, I, UsualTrips, Known);
  }
  return Known[Callee] = Total;
}

/// Whether an instruction, short of what a callee's body does, has no effect
/// but on errno and is defined for all operands.
bool isTotal(const Instruction &I, const TargetLibraryInfo &Library) {
  if (const Function *Callee = definedCallee(I))
    return Callee->hasExactDefinition() && Callee->doesNotRecurse();
  const auto *Call = dyn_cast<CallInst>(&I);
  LibFunc Known;
  if (Call && Library.getLibFunc(*Call, Known))
    return Call->getType()->isFloatingPointTy() &&
           none_of(Call->args(), [](const Value *Each) {
             return Each->getType()->isPointerTy();
           });
  return isa<PHINode, BranchInst, SwitchInst, ReturnInst>(I) ||
         isSafeToSpeculativelyExecute(&I);
}

} // namespace

extern "C" {

/// Whether an instruction, or a function that it calls, may tell one thread
/// from another. A function that is neither defined here nor known to LLVM may.
bool arrayssa_is_thread_bound(Host *H, const Instruction *Start) {
  auto IsBound = [&Library =
                      H->get<TargetLibraryAnalysis>()](const Instruction &I) {
    const auto *Call = dyn_cast<CallBase>(&I);
    return (Call && !Call->getCalledFunction()) ||
           any_of(I.operand_values(), [&](const Value *Operand) {
             return isThreadBound(Operand, Library);
           });
  };
  return IsBound(*Start) || any_of(reachedBy(*Start), [&](Function *Each) {
           return any_of(instructions(Each), IsBound);
         });
}

/// The instructions that a call runs, roughly; 1 for anything else. A loop
/// whose length is no constant counts UsualTrips times.
double arrayssa_call_cost(Host *H, const Value *Call, unsigned UsualTrips) {
  SmallDenseMap<Function *, double> Known;
  return costOf(*H, *Call, UsualTrips, Known);
}

/// Whether a call neither faults nor runs more than Trips iterations of any
/// loop, whatever its arguments are.
bool arrayssa_is_total(Host *H, const Instruction *Call, unsigned Trips) {
  auto IsTotal = [&Library = H->get<TargetLibraryAnalysis>()](
                     const Instruction &I) { return isTotal(I, Library); };
  return IsTotal(*Call) && all_of(reachedBy(*Call), [&](Function *Each) {
           auto &Scalars = H->FAM.getResult<ScalarEvolutionAnalysis>(*Each);
           auto &Loops = H->FAM.getResult<LoopAnalysis>(*Each);
           auto Ends = [&](const Loop *L) {
             return Scalars.getSmallConstantMaxTripCount(L) - 1 < Trips;
           };
           ReversePostOrderTraversal<const Function *> Blocks(Each);
           return all_of(instructions(Each), IsTotal) &&
                  all_of(Loops.getLoopsInPreorder(), Ends) &&
                  !containsIrreducibleCFG<const BasicBlock *>(Blocks, Loops);
         });
}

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
