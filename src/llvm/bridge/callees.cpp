// What threads need to know about the functions that a loop calls.

#include "callees.h"
#include "bridge.h"

#include "llvm/ADT/PostOrderIterator.h"
#include "llvm/Analysis/CFG.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ScalarEvolutionExpressions.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/PatternMatch.h"

using namespace llvm;
using namespace arrayssa;

Function *arrayssa::definedCallee(const Value &V) {
  const auto *Call = dyn_cast<CallBase>(&V);
  Function *Callee = Call ? Call->getCalledFunction() : nullptr;
  return Callee && !Callee->isDeclaration() ? Callee : nullptr;
}

Functions arrayssa::reachedBy(const Value &Call) {
  Functions Reached;
  if (Function *Callee = definedCallee(Call))
    Reached.insert(Callee);
  for (size_t Next = 0; Next < Reached.size(); ++Next)
    for (const Instruction &I : instructions(Reached[Next]))
      if (Function *Callee = definedCallee(I))
        Reached.insert(Callee);
  return Reached;
}

bool arrayssa::canClone(const Function *F) {
  return !F->isInterposable() && none_of(*F, [](const BasicBlock &Block) {
    return Block.hasAddressTaken();
  });
}

namespace {

/// What a call of a function whose body is not here is taken to cost.
constexpr double LibraryCall = 40;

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

uint64_t stackOf(const Value &V, SmallDenseMap<Function *, uint64_t> &Known) {
  Function *Callee = definedCallee(V);
  if (!Callee)
    return 0;
  // A function that is met again before its entry is complete is recursive.
  if (auto [Entry, IsNew] = Known.try_emplace(Callee, UINT64_MAX); !IsNew)
    return Entry->second;
  uint64_t Own = 0, Deepest = 0;
  for (const Instruction &I : instructions(Callee)) {
    Deepest = std::max(Deepest, stackOf(I, Known));
    if (const auto *Local = dyn_cast<AllocaInst>(&I)) {
      auto Size = Local->getAllocationSize(Callee->getDataLayout());
      bool IsBounded = Local->isStaticAlloca() && Size && Size->isFixed();
      Own = SaturatingAdd(Own, IsBounded ? Size->getFixedValue() : UINT64_MAX);
    }
  }
  return Known[Callee] = SaturatingAdd(Own, Deepest);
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
  // That an argument is dereferenceable holds for the real ones only.
  if (const auto *Load = dyn_cast<LoadInst>(&I);
      Load && !isa<GlobalVariable, AllocaInst>(
                  getUnderlyingObject(Load->getPointerOperand())))
    return false;
  return isa<PHINode, BranchInst, SwitchInst, ReturnInst>(I) ||
         isSafeToSpeculativelyExecute(&I);
} /// Whether a condition, or a part of it that suffices, leads out of the loop
/// after a constant number of iterations below Trips.
bool exitsWithin(const Loop &L, Value *Cond, bool ExitIfTrue, unsigned Trips,
                 ScalarEvolution &Scalars) {
  using namespace PatternMatch;
  Value *First = nullptr, *Second = nullptr;
  if (ExitIfTrue ? match(Cond, m_LogicalOr(m_Value(First), m_Value(Second)))
                 : match(Cond, m_LogicalAnd(m_Value(First), m_Value(Second))))
    return exitsWithin(L, First, ExitIfTrue, Trips, Scalars) ||
           exitsWithin(L, Second, ExitIfTrue, Trips, Scalars);
  const auto *Count = dyn_cast<SCEVConstant>(
      Scalars
          .computeExitLimitFromCond(&L, Cond, ExitIfTrue,
                                    /*ControlsOnlyExit=*/false)
          .ExactNotTaken);
  return Count && Count->getAPInt().ult(Trips);
}

/// Whether each iteration passes such an exit. LLVM's maximum of the trip count
/// will not do: it rests on what the real arguments promise, such as a range,
/// or that the loop ends.
bool endsWithin(const Loop &L, unsigned Trips, ScalarEvolution &Scalars,
                const DominatorTree &Tree) {
  const BasicBlock *Latch = L.getLoopLatch();
  return Latch && any_of(L.blocks(), [&](const BasicBlock *Block) {
           const auto *Branch = dyn_cast<BranchInst>(Block->getTerminator());
           return Branch && L.isLoopExiting(Block) &&
                  Tree.dominates(Block, Latch) &&
                  exitsWithin(L, Branch->getCondition(),
                              !L.contains(Branch->getSuccessor(0)), Trips,
                              Scalars);
         });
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

/// The most bytes that the local variables of a call take at one time;
/// UINT64_MAX if there is no bound.
uint64_t arrayssa_stack_bytes(const Value *Call) {
  SmallDenseMap<Function *, uint64_t> Known;
  return stackOf(*Call, Known);
}

/// Whether a call neither faults nor runs more than Trips iterations of any
/// loop, whatever its arguments are.
bool arrayssa_is_total(Host *H, const Instruction *Call, unsigned Trips) {
  auto IsTotal = [&Library = H->get<TargetLibraryAnalysis>()](
                     const Instruction &I) { return isTotal(I, Library); };
  return IsTotal(*Call) && all_of(reachedBy(*Call), [&](Function *Each) {
           auto &Scalars = H->FAM.getResult<ScalarEvolutionAnalysis>(*Each);
           auto &Loops = H->FAM.getResult<LoopAnalysis>(*Each);
           auto &Tree = H->FAM.getResult<DominatorTreeAnalysis>(*Each);
           auto Ends = [&](const Loop *L) {
             return endsWithin(*L, Trips, Scalars, Tree);
           };
           ReversePostOrderTraversal<const Function *> Blocks(Each);
           return all_of(instructions(Each), IsTotal) &&
                  all_of(Loops.getLoopsInPreorder(), Ends) &&
                  !containsIrreducibleCFG<const BasicBlock *>(Blocks, Loops);
         });
}

} // extern "C"
