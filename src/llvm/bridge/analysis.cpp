// Questions about the IR: loops, instructions, aliasing and costs.

#include "bridge.h"

#include "llvm/Analysis/AssumptionCache.h"
#include "llvm/Analysis/Loads.h"
#include "llvm/Analysis/LoopAccessAnalysis.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/Analysis/TargetTransformInfo.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/Analysis/VectorUtils.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/Operator.h"

using namespace llvm;
using namespace arrayssa;

namespace {

struct Properties {
  bool NoSignedWrap;
  bool NoUnsignedWrap;
  /// `exact`, `disjoint`, `nneg`, `samesign` or `inbounds`, as the opcode has
  /// it.
  bool Flagged;
  bool Reassociable;
  bool HasEffects;
  bool Speculatable;
  bool Widens;
  bool Volatile;
  bool Atomic;
  /// Convergent, not to be duplicated, or with operand bundles.
  bool Pinned;
};

struct Machine {
  unsigned VectorBits;
  unsigned VectorRegisters;
  unsigned Caches[2];
  bool IsHexagon;
};

enum class Layout : uint8_t { Contiguous, Masked, Scattered };

bool isFlagged(const Value *V) {
  if (const auto *Exact = dyn_cast<PossiblyExactOperator>(V))
    return Exact->isExact();
  if (const auto *Or = dyn_cast<PossiblyDisjointInst>(V))
    return Or->isDisjoint();
  if (const auto *Extension = dyn_cast<PossiblyNonNegInst>(V))
    return Extension->hasNonNeg();
  if (const auto *Compare = dyn_cast<ICmpInst>(V))
    return Compare->hasSameSign();
  const auto *Offset = dyn_cast<GEPOperator>(V);
  return Offset && Offset->isInBounds();
}

Type *widened(Type *Scalar, unsigned Lanes) {
  return Lanes > 1 && VectorType::isValidElementType(Scalar)
             ? FixedVectorType::get(Scalar, Lanes)
             : Scalar;
}

double toNumber(InstructionCost Cost) {
  return Cost.isValid() ? static_cast<double>(Cost.getValue()) : 1e6;
}

InstructionCost vectorCost(const TargetTransformInfo &TTI, const Instruction *I,
                           unsigned Lanes) {
  constexpr auto Kind = TTI::TCK_RecipThroughput;
  Type *Result = widened(I->getType(), Lanes);
  Type *First = widened(I->getOperand(0)->getType(), Lanes);
  if (I->isBinaryOp())
    return TTI.getArithmeticInstrCost(I->getOpcode(), Result, Kind, {},
                                      TTI::getOperandInfo(I->getOperand(1)));
  if (I->isUnaryOp())
    return TTI.getArithmeticInstrCost(I->getOpcode(), Result, Kind);
  if (I->isCast())
    return TTI.getCastInstrCost(I->getOpcode(), Result, First,
                                TTI::CastContextHint::None, Kind);
  if (const auto *Compare = dyn_cast<CmpInst>(I))
    return TTI.getCmpSelInstrCost(I->getOpcode(), First, Result,
                                  Compare->getPredicate(), Kind);
  if (isa<SelectInst>(I))
    return TTI.getCmpSelInstrCost(I->getOpcode(), Result, First,
                                  CmpInst::BAD_ICMP_PREDICATE, Kind);
  if (const auto *Call = dyn_cast<IntrinsicInst>(I)) {
    SmallVector<Type *> Types;
    for (auto [Index, Argument] : enumerate(Call->args()))
      Types.push_back(widened(Argument->getType(),
                              isVectorIntrinsicWithScalarOpAtArg(
                                  Call->getIntrinsicID(), Index, nullptr)
                                  ? 1
                                  : Lanes));
    return TTI.getIntrinsicInstrCost(
        IntrinsicCostAttributes(Call->getIntrinsicID(), Result, Types), Kind);
  }
  return TTI.getInstructionCost(I, Kind);
}

Loop *loopAt(Host *H, const BasicBlock *Block) {
  return H->get<LoopAnalysis>().getLoopFor(Block);
}

} // namespace

// Flang says in such tags that the arguments of a procedure do not overlap.
// That holds for one call, and so not in a loop around calls, inlined or not.
MDNode *arrayssa::lastingTypeTag(const Instruction &Access, const Function &F) {
  MDNode *Tag = Access.getMetadata(LLVMContext::MD_tbaa);
  bool IsArgument = false;
  StringRef Root;
  for (const auto *Type = Tag ? dyn_cast<MDNode>(Tag->getOperand(0)) : nullptr;
       Type && Type->getNumOperands() > 0;
       Type = Type->getNumOperands() > 1 ? dyn_cast<MDNode>(Type->getOperand(1))
                                         : nullptr)
    if (const auto *Name = dyn_cast<MDString>(Type->getOperand(0))) {
      Root = Name->getString();
      IsArgument |= Root == "dummy arg data";
    }
  if (!IsArgument || !Root.consume_front("Flang function root "))
    return Tag;
  // An external procedure _QPname becomes name_, and a copy gets a suffix.
  StringRef Own = F.getName().split('.').first;
  bool IsOwn = Root == Own || (Root.consume_front("_QP") &&
                               Own.consume_back("_") && Root == Own);
  return IsOwn ? Tag : nullptr;
}

extern "C" {

bool arrayssa_has_loops(Host *H) { return !H->get<LoopAnalysis>().empty(); }

BasicBlock *arrayssa_loop_header(Host *H, const BasicBlock *Block) {
  Loop *L = loopAt(H, Block);
  return L ? L->getHeader() : nullptr;
}

BasicBlock *arrayssa_outer_header(Host *H, const BasicBlock *Header) {
  Loop *Outer = loopAt(H, Header)->getParentLoop();
  return Outer ? Outer->getHeader() : nullptr;
}

MDNode *arrayssa_loop_id(Host *H, const BasicBlock *Header) {
  return loopAt(H, Header)->getLoopID();
}

/// Flang gives a loop no place of its own, and LLVM's guess may be that of an
/// inner loop. The branch that repeats it then has the earlier line of its DO.
DILocation *arrayssa_loop_location(Host *H, const BasicBlock *Header) {
  const Loop *L = loopAt(H, Header);
  DILocation *Start = L->getStartLoc().get();
  const BasicBlock *Latch = L->getLoopLatch();
  DILocation *Repeat =
      Latch ? Latch->getTerminator()->getDebugLoc().get() : nullptr;
  bool IsEarlier = Start && Repeat && Repeat->getScope() == Start->getScope() &&
                   Repeat->getInlinedAt() == Start->getInlinedAt() &&
                   Repeat->getLine() != 0 &&
                   Repeat->getLine() < Start->getLine();
  return IsEarlier ? Repeat : Start;
}

/// Calls Visit with each property's name and its integer value, or -1.
void arrayssa_loop_properties(const MDNode *Id, void *State,
                              void (*Visit)(void *, Text, int64_t)) {
  for (const MDOperand &Operand : drop_begin(Id->operands())) {
    const auto *Property = dyn_cast_or_null<MDTuple>(Operand.get());
    if (!Property || Property->getNumOperands() == 0)
      continue;
    const auto *Number =
        Property->getNumOperands() == 2
            ? mdconst::dyn_extract_or_null<ConstantInt>(Property->getOperand(1))
            : nullptr;
    if (const auto *Key =
            dyn_cast_or_null<MDString>(Property->getOperand(0).get()))
      Visit(State, Text::of(Key->getString()),
            Number ? static_cast<int64_t>(Number->getLimitedValue()) : -1);
  }
}

BasicBlock *arrayssa_dominator(Host *H, const BasicBlock *Block) {
  const DomTreeNode *Above =
      H->get<DominatorTreeAnalysis>().getNode(Block)->getIDom();
  return Above ? Above->getBlock() : nullptr;
}

void arrayssa_properties(const Value *V, Properties *Out) {
  *Out = {};
  Out->Flagged = isFlagged(V);
  const auto *I = dyn_cast<Instruction>(V);
  if (!I)
    return;
  if (isa<OverflowingBinaryOperator, TruncInst>(I)) {
    Out->NoSignedWrap = I->hasNoSignedWrap();
    Out->NoUnsignedWrap = I->hasNoUnsignedWrap();
  }
  Out->Reassociable = isa<FPMathOperator>(I) && I->hasAllowReassoc();
  Out->HasEffects = I->mayHaveSideEffects() || I->mayReadFromMemory();
  Out->Speculatable = !Out->HasEffects && isSafeToSpeculativelyExecute(I);
  Out->Volatile = I->isVolatile();
  Out->Atomic = I->isAtomic();
  Out->Widens = I->isBinaryOp() || I->isUnaryOp() || I->isCast() ||
                isa<CmpInst, FreezeInst>(I);
  if (const auto *Call = dyn_cast<CallBase>(I)) {
    Intrinsic::ID Id = Call->getIntrinsicID();
    Out->Pinned = Call->isConvergent() || Call->cannotDuplicate() ||
                  Call->hasOperandBundles() ||
                  Call->hasFnAttr(Attribute::ReturnsTwice);
    Out->Widens = isTriviallyVectorizable(Id) &&
                  all_of(enumerate(Call->args()), [Id](const auto &Argument) {
                    return !isVectorIntrinsicWithScalarOpAtArg(
                               Id, Argument.index(), nullptr) ||
                           isa<Constant>(Argument.value());
                  });
  }
}

/// Calls Visit with each variable index of a GEP and its scale, and last with
/// no index and the constant offset.
bool arrayssa_offsets(Host *H, const Value *Address, void *State,
                      void (*Visit)(void *, Value *, int64_t)) {
  const auto *Offset = dyn_cast<GEPOperator>(Address);
  const DataLayout &Layout = H->F.getDataLayout();
  unsigned Bits = Layout.getIndexSizeInBits(0);
  SmallMapVector<Value *, APInt, 4> Variables;
  APInt Constant(Bits, 0);
  if (!Offset || !Offset->collectOffset(Layout, Bits, Variables, Constant))
    return false;
  for (auto &[Index, Scale] : Variables)
    Visit(State, Index, Scale.getSExtValue());
  Visit(State, nullptr, Constant.getSExtValue());
  return true;
}

/// The width of pointers, or 0 if they are not plain integers of the width of
/// their offsets.
unsigned arrayssa_pointer_bits(Host *H) {
  const DataLayout &Layout = H->F.getDataLayout();
  unsigned Bits = Layout.getPointerSizeInBits(0);
  return Bits == Layout.getIndexSizeInBits(0) &&
                 Layout.getAllocaAddrSpace() == 0
             ? Bits
             : 0;
}

uint64_t arrayssa_store_size(Host *H, Type *Ty) {
  return H->F.getDataLayout().getTypeStoreSize(Ty).getKnownMinValue();
}

/// The size with padding; 0 for a scalable type.
uint64_t arrayssa_allocation_size(Host *H, Type *Ty) {
  const TypeSize Size = H->F.getDataLayout().getTypeAllocSize(Ty);
  return Size.isScalable() ? 0 : Size.getFixedValue();
}

bool arrayssa_is_scalable(const Type *Ty) { return Ty->isScalableTy(); }

/// Compares all that two pointers may reach, in any two iterations.
bool arrayssa_disjoint(Host *H, const Instruction *A, const Value *PointerA,
                       const Instruction *B, const Value *PointerB,
                       bool UseScopes) {
  if (!H->Aliases) {
    H->Aliases.emplace(H->get<AAManager>());
    H->Aliases->enableCrossIterationMode();
  }
  auto Reach = [&](const Instruction *I, const Value *Pointer) {
    AAMDNodes Tags = I->getAAMetadata();
    Tags.TBAA = lastingTypeTag(*I, H->F);
    if (!UseScopes)
      Tags.Scope = Tags.NoAlias = nullptr;
    return MemoryLocation::getBeforeOrAfter(Pointer, Tags);
  };
  return H->Aliases->alias(Reach(A, PointerA), Reach(B, PointerB)) ==
         AliasResult::NoAlias;
}

bool arrayssa_can_load_before(Host *H, LoadInst *Load, Value *Address,
                              const BasicBlock *Header) {
  BasicBlock *Before = loopAt(H, Header)->getLoopPredecessor();
  return Before &&
         isSafeToLoadUnconditionally(
             Address, Load->getType(), Load->getAlign(), H->F.getDataLayout(),
             Before->getTerminator(), &H->get<AssumptionAnalysis>(),
             &H->get<DominatorTreeAnalysis>(),
             &H->get<TargetLibraryAnalysis>());
}

/// The number of overlap tests with which LLVM can vectorize a loop's memory
/// accesses, or -1 if it cannot.
int arrayssa_stock_tests(Host *H, const BasicBlock *Header) {
  Loop *L = loopAt(H, Header);
  SmallVector<const SCEVPredicate *> Predicates;
  if (isa<SCEVCouldNotCompute>(
          H->get<ScalarEvolutionAnalysis>().getPredicatedBackedgeTakenCount(
              L, Predicates)))
    return -1;
  const LoopAccessInfo &Info = H->get<LoopAccessAnalysis>().getInfo(*L);
  bool Accepted = Info.canVectorizeMemory() &&
                  !Info.hasLoadStoreDependenceInvolvingLoopInvariantAddress();
  return Accepted ? static_cast<int>(Info.getNumRuntimePointerChecks()) : -1;
}

void arrayssa_machine(Host *H, Machine *Out) {
  const TargetTransformInfo &TTI = H->get<TargetIRAnalysis>();
  Out->VectorRegisters =
      TTI.getNumberOfRegisters(TTI.getRegisterClassForType(true));
  Out->VectorBits =
      Out->VectorRegisters
          ? TTI.getRegisterBitWidth(TTI::RGK_FixedWidthVector).getFixedValue()
          : 0;
  Out->Caches[0] = TTI.getCacheSize(TTI::CacheLevel::L1D).value_or(0);
  Out->Caches[1] = TTI.getCacheSize(TTI::CacheLevel::L2D).value_or(0);
  Out->IsHexagon =
      H->F.getParent()->getTargetTriple().getArch() == Triple::hexagon;
}

double arrayssa_cost(Host *H, const Instruction *I, unsigned Lanes) {
  const TargetTransformInfo &TTI = H->get<TargetIRAnalysis>();
  return toNumber(Lanes > 1
                      ? vectorCost(TTI, I, Lanes)
                      : TTI.getInstructionCost(I, TTI::TCK_RecipThroughput));
}

double arrayssa_latency(Host *H, const Instruction *I) {
  return toNumber(
      H->get<TargetIRAnalysis>().getInstructionCost(I, TTI::TCK_Latency));
}

double arrayssa_access_cost(Host *H, const Instruction *I, unsigned Lanes,
                            Layout How) {
  const TargetTransformInfo &TTI = H->get<TargetIRAnalysis>();
  constexpr auto Kind = TTI::TCK_RecipThroughput;
  Type *Data = widened(getLoadStoreType(I), Lanes);
  Align Alignment = getLoadStoreAlignment(I);
  bool Loads = isa<LoadInst>(I);
  if (How == Layout::Contiguous || !Data->isVectorTy())
    return toNumber(
        TTI.getMemoryOpCost(I->getOpcode(), Data, Alignment, 0, Kind));
  if (How == Layout::Masked)
    return toNumber(TTI.getMemIntrinsicInstrCost(
        MemIntrinsicCostAttributes(Loads ? Intrinsic::masked_load
                                         : Intrinsic::masked_store,
                                   Data, Alignment),
        Kind));
  return toNumber(TTI.getMemIntrinsicInstrCost(
      MemIntrinsicCostAttributes(
          Loads ? Intrinsic::masked_gather : Intrinsic::masked_scatter, Data,
          getLoadStorePointerOperand(I), true, Alignment),
      Kind));
}

} // extern "C"
