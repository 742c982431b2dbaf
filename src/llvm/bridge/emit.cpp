// Making and changing IR: copies of instructions, metadata, and joining new
// code to a function.

#include "bridge.h"

#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/VectorUtils.h"
#include "llvm/IR/DebugInfo.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/MDBuilder.h"
#include "llvm/Transforms/Scalar/EarlyCSE.h"
#include "llvm/Transforms/Scalar/LICM.h"
#include "llvm/Transforms/Scalar/LoopPassManager.h"
#include "llvm/Transforms/Scalar/SROA.h"
#include "llvm/Transforms/Scalar/SimplifyCFG.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"
#include "llvm/Transforms/Utils/IntegerDivision.h"
#include "llvm/Transforms/Utils/SSAUpdater.h"

using namespace llvm;
using namespace arrayssa;

namespace {

/// A property of a loop. It has the operand Groups if that is not null, else
/// Number if that is not negative.
struct Property {
  Text Name;
  int Number;
  MDNode *Groups;
};

} // namespace

extern "C" {

/// Copies an instruction with new operands, which may be vectors of the old
/// ones. A call keeps its callee.
Value *arrayssa_copy(IRBuilder<> *Builder, Instruction *Original,
                     Slice<Value *> Operands, Type *Result) {
  const auto *Call = dyn_cast<IntrinsicInst>(Original);
  if (Call && Result != Original->getType()) {
    SmallVector<Value *> Arguments(Operands.ref());
    for (unsigned Index = 0; Index < Arguments.size(); ++Index)
      if (isVectorIntrinsicWithScalarOpAtArg(Call->getIntrinsicID(), Index,
                                             nullptr))
        Arguments[Index] = Call->getArgOperand(Index);
    return Builder->CreateIntrinsic(
        Result, Call->getIntrinsicID(), Arguments,
        isa<FPMathOperator>(Original) ? FMFSource(Original) : FMFSource());
  }
  Instruction *Copy = Original->clone();
  Copy->mutateType(Result);
  if (Original->getFunction() != Builder->GetInsertBlock()->getParent())
    Copy->setDebugLoc({});
  for (auto [Index, Operand] : enumerate(Operands.ref()))
    Copy->setOperand(Index, Operand);
  Copy->dropUBImplyingAttrsAndUnknownMetadata({LLVMContext::MD_fpmath});
  return Builder->Insert(Copy);
}

/// Loads from a pointer or a vector of pointers, in the lanes that Mask
/// enables, or in all if it is null.
Value *arrayssa_load(IRBuilder<> *Builder, Type *Ty, Value *Address,
                     unsigned Alignment, Value *Mask) {
  if (Address->getType()->isVectorTy())
    return Builder->CreateMaskedGather(Ty, Address, Align(Alignment), Mask);
  if (Mask)
    return Builder->CreateMaskedLoad(Ty, Address, Align(Alignment), Mask);
  return Builder->CreateAlignedLoad(Ty, Address, Align(Alignment));
}

Value *arrayssa_store(IRBuilder<> *Builder, Value *Data, Value *Address,
                      unsigned Alignment, Value *Mask) {
  if (Address->getType()->isVectorTy())
    return Builder->CreateMaskedScatter(Data, Address, Align(Alignment), Mask);
  if (Mask)
    return Builder->CreateMaskedStore(Data, Address, Align(Alignment), Mask);
  return Builder->CreateAlignedStore(Data, Address, Align(Alignment));
}

Value *arrayssa_call_intrinsic(IRBuilder<> *Builder, Text Name, Type *Result,
                               Slice<Value *> Arguments) {
  return Builder->CreateIntrinsic(
      Result, Intrinsic::lookupIntrinsicID(Name.str()), Arguments.ref());
}

/// Gives an access the type-based alias information of Original and, if asked,
/// its scopes and access groups.
void arrayssa_inherit_metadata(Instruction *Access, const Instruction *Original,
                               bool Scopes, bool Groups) {
  Access->copyMetadata(*Original, {LLVMContext::MD_nontemporal});
  Access->setMetadata(LLVMContext::MD_tbaa,
                      lastingTypeTag(*Original, *Access->getFunction()));
  if (Scopes)
    Access->copyMetadata(
        *Original, {LLVMContext::MD_alias_scope, LLVMContext::MD_noalias});
  if (Groups)
    Access->copyMetadata(*Original, {LLVMContext::MD_access_group});
}

/// Fills Scopes with new scopes of one new domain, and declares them at the
/// builder's position.
void arrayssa_declare_scopes(IRBuilder<> *Builder, MDNode **Scopes,
                             size_t Count) {
  MDBuilder Metadata(Builder->getContext());
  MDNode *Domain = Metadata.createAnonymousAliasScopeDomain("arrayssa");
  for (MDNode *&Scope : MutableArrayRef(Scopes, Count)) {
    Scope = Metadata.createAnonymousAliasScope(Domain);
    Builder->CreateNoAliasScopeDeclaration(
        MDNode::get(Builder->getContext(), Scope));
  }
}

void arrayssa_add_scopes(Instruction *Access, Metadata *Own,
                         Slice<Metadata *> Others) {
  auto Add = [Access](unsigned Kind, ArrayRef<Metadata *> Scopes) {
    Access->setMetadata(
        Kind, MDNode::concatenate(Access->getMetadata(Kind),
                                  MDNode::get(Access->getContext(), Scopes)));
  };
  Add(LLVMContext::MD_alias_scope, Own);
  Add(LLVMContext::MD_noalias, Others.ref());
}

MDNode *arrayssa_new_access_group(IRBuilder<> *Builder) {
  return MDNode::getDistinct(Builder->getContext(), {});
}

void arrayssa_add_access_group(Instruction *Access, MDNode *Group) {
  Access->setMetadata(
      LLVMContext::MD_access_group,
      uniteAccessGroups(Access->getMetadata(LLVMContext::MD_access_group),
                        Group));
}

/// A new loop identifier, with the given properties and then those of Original,
/// which may be null.
MDNode *arrayssa_new_loop_id(Host *H, const MDNode *Original,
                             Slice<Property> Properties) {
  LLVMContext &Context = H->F.getContext();
  SmallVector<Metadata *> Operands{nullptr};
  for (const Property &Each : Properties.ref()) {
    SmallVector<Metadata *> Parts{MDString::get(Context, Each.Name.str())};
    if (Each.Groups)
      Parts.push_back(Each.Groups);
    else if (Each.Number >= 0)
      Parts.push_back(ConstantAsMetadata::get(
          ConstantInt::get(Type::getInt32Ty(Context), Each.Number)));
    Operands.push_back(MDNode::get(Context, Parts));
  }
  if (Original)
    append_range(Operands, drop_begin(Original->operands()));
  MDNode *Id = MDNode::getDistinct(Context, Operands);
  Id->replaceOperandWith(0, Id);
  return Id;
}

void arrayssa_set_loop_id(Instruction *Latch, MDNode *Id) {
  Latch->setMetadata(LLVMContext::MD_loop, Id);
}

/// Routes all edges into Header from outside Loop through one new block, which
/// is returned.
BasicBlock *arrayssa_split_entries(BasicBlock *Header,
                                   Slice<BasicBlock *> Loop) {
  SmallSetVector<BasicBlock *, 4> Entries;
  for (BasicBlock *From : predecessors(Header))
    if (!is_contained(Loop.ref(), From))
      Entries.insert(From);
  return SplitBlockPredecessors(Header, Entries.getArrayRef(), ".arrayssa");
}

/// Gives each phi of Block, for the new predecessor From, the value that it has
/// for Like.
void arrayssa_add_predecessor(BasicBlock *Block, BasicBlock *From,
                              const BasicBlock *Like) {
  for (PHINode &Phi : Block->phis())
    Phi.addIncoming(Phi.getIncomingValueForBlock(Like), From);
}

void arrayssa_rename_predecessor(BasicBlock *Block, BasicBlock *Old,
                                 BasicBlock *New) {
  Block->replacePhiUsesWith(Old, New);
}

/// Repairs the uses of Original outside Loop, now that Copy gives its value at
/// the end of the block Exit.
void arrayssa_merge_definitions(Instruction *Original, Value *Copy,
                                BasicBlock *Exit, Slice<BasicBlock *> Loop) {
  SSAUpdater Updater;
  Updater.Initialize(Original->getType(), Original->getName());
  Updater.AddAvailableValue(Original->getParent(), Original);
  Updater.AddAvailableValue(Exit, Copy);
  for (Use &Each : make_early_inc_range(Original->uses()))
    if (!is_contained(Loop.ref(),
                      cast<Instruction>(Each.getUser())->getParent()))
      Updater.RewriteUse(Each);
  SmallVector<DbgVariableRecord *> Records;
  findDbgValues(Original, Records);
  erase_if(Records, [&](const DbgVariableRecord *Record) {
    return is_contained(Loop.ref(), Record->getParent());
  });
  Updater.UpdateDebugValues(Original, Records);
}

/// Makes a local object live throughout its function.
void arrayssa_drop_lifetime(Value *Object) {
  if (!isa<AllocaInst>(Object))
    return;
  for (User *Each : make_early_inc_range(Object->users()))
    if (auto *Marker = dyn_cast<LifetimeIntrinsic>(Each))
      Marker->eraseFromParent();
}

/// Deletes blocks that nothing else refers to.
void arrayssa_discard_blocks(Slice<BasicBlock *> Blocks) {
  for (BasicBlock *Block : Blocks.ref())
    Block->dropAllReferences();
  for (BasicBlock *Block : Blocks.ref())
    Block->eraseFromParent();
}

/// Has the clean-up expand a division into shifts and subtractions, once it has
/// been hoisted.
void arrayssa_expand_later(Host *H, Value *Division) {
  H->Divisions.emplace_back(Division);
}

/// Brings generated code into the form that the vectorizer expects: slots in
/// registers, and invariants hoisted.
void arrayssa_clean_up(Host *H) {
  H->Aliases.reset();
  EliminateUnreachableBlocks(H->F);
  H->FAM.invalidate(H->F, PreservedAnalyses::none());
  FunctionPassManager Passes;
  Passes.addPass(SROAPass(SROAOptions::PreserveCFG));
  Passes.addPass(EarlyCSEPass(/*UseMemorySSA=*/true));
  Passes.addPass(createFunctionToLoopPassAdaptor(LICMPass(LICMOptions()),
                                                 /*UseMemorySSA=*/true));
  Passes.addPass(SimplifyCFGPass());
  Passes.run(H->F, H->FAM);
  for (Value *Each : std::exchange(H->Divisions, {}))
    if (auto *Division = dyn_cast_or_null<BinaryOperator>(Each))
      expandDivision(Division);
}

} // extern "C"
