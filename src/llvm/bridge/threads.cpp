// Moving generated code into functions that threads run.

#include "bridge.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/ADT/SmallVectorExtras.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/AttributeMask.h"
#include "llvm/IR/DIBuilder.h"
#include "llvm/IR/DebugInfo.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"
#include "llvm/TargetParser/Triple.h"

using namespace llvm;
using namespace arrayssa;

namespace {

/// Whether an attribute says how to compile a function, as opposed to what the
/// function does.
bool isInherited(Attribute Each) {
  if (Each.isStringAttribute())
    return !Each.getKindAsString().starts_with("alloc-") &&
           !Each.getKindAsString().starts_with("instrument-function-");
  return is_contained({Attribute::DisableSanitizerInstrumentation,
                       Attribute::FnRetThunkExtern, Attribute::NoImplicitFloat,
                       Attribute::NoRedZone, Attribute::NoSanitizeCoverage,
                       Attribute::NullPointerIsValid, Attribute::SafeStack,
                       Attribute::SanitizeAddress, Attribute::SanitizeHWAddress,
                       Attribute::SanitizeMemTag, Attribute::SanitizeMemory,
                       Attribute::SanitizeThread, Attribute::ShadowCallStack,
                       Attribute::SpeculativeLoadHardening,
                       Attribute::StackProtect, Attribute::StackProtectReq,
                       Attribute::StackProtectStrong, Attribute::UWTable,
                       Attribute::VScaleRange},
                      Each.getKindAsEnum());
}

/// Makes the locations in Worker, which are those of Parent, its own.
void adoptLocations(Function &Worker, const Function &Parent) {
  DISubprogram *Old = Parent.getSubprogram();
  if (!Old)
    return;
  DIBuilder Debug(*Worker.getParent(), false, Old->getUnit());
  DISubprogram *New = Debug.createFunction(
      Old->getUnit(), Worker.getName(), Worker.getName(), Old->getFile(),
      Old->getLine(),
      Debug.createSubroutineType(Debug.getOrCreateTypeArray({})),
      Old->getScopeLine(), DINode::FlagArtificial,
      DISubprogram::SPFlagDefinition | DISubprogram::SPFlagOptimized |
          DISubprogram::SPFlagLocalToUnit);
  Worker.setSubprogram(New);
  DenseMap<const MDNode *, MDNode *> Cache;
  auto Adopt = [&](Metadata *Each) -> Metadata * {
    if (auto *At = dyn_cast_or_null<DILocation>(Each))
      return DebugLoc::replaceInlinedAtSubprogram(At, *New, Worker.getContext(),
                                                  Cache);
    return Each;
  };
  for (Instruction &I : instructions(Worker)) {
    I.setDebugLoc(cast_or_null<DILocation>(Adopt(I.getDebugLoc().get())));
    updateLoopMetadataDebugLocations(I, Adopt);
  }
  Debug.finalizeSubprogram(New);
}

/// The values of another function that Worker uses. An address within a global
/// is computed again instead: the module's alias analysis may have concluded
/// that no such address is ever stored.
SetVector<Value *> findCaptures(Function &Worker) {
  SetVector<Value *> Captures;
  SmallVector<Instruction *> Work(make_pointer_range(instructions(Worker)));
  for (size_t Next = 0; Next < Work.size(); ++Next)
    for (Use &Operand : Work[Next]->operands()) {
      auto *I = dyn_cast<Instruction>(Operand);
      if (I ? I->getFunction() == &Worker : !isa<Argument>(Operand))
        continue;
      if (isa<GetElementPtrInst>(Operand) &&
          isa<GlobalValue>(getUnderlyingObject(Operand, 0))) {
        Work.push_back(I->clone());
        Work.back()->insertBefore(Worker.getEntryBlock().begin());
        Operand = Work.back();
      } else {
        Captures.insert(Operand);
      }
    }
  return Captures;
}

} // namespace

extern "C" {

/// Whether programs for the module's target have libomp and __errno_location.
bool arrayssa_has_thread_runtime(Host *H) {
  const Triple &Target = H->F.getParent()->getTargetTriple();
  return Target.isOSLinux() && !Target.isAndroid() &&
         Target.getArch() != Triple::hexagon;
}

/// Whether a sanitizer objects to loads that the program itself would not make.
bool arrayssa_checks_accesses(Host *H) {
  return any_of(
      std::array{Attribute::SanitizeAddress, Attribute::SanitizeHWAddress,
                 Attribute::SanitizeMemTag, Attribute::SanitizeMemory},
      [H](Attribute::AttrKind Kind) { return H->F.hasFnAttribute(Kind); });
}

/// Moves Blocks, the first of which is their entry, and the stack slots that
/// only they use, into a new function that libomp can call. What they need from
/// their old function is stored, at the builder's position, in a new slot,
/// which is returned in Frame.
Function *arrayssa_outline(IRBuilder<> *Builder, Slice<BasicBlock *> Blocks,
                           Slice<Instruction *> Slots, Value **Frame) {
  Function &Parent = *Builder->GetInsertBlock()->getParent();
  Type *Pointer = Builder->getPtrTy();
  Function *Worker =
      Function::Create(FunctionType::get(Builder->getVoidTy(),
                                         {Pointer, Pointer, Pointer}, false),
                       GlobalValue::InternalLinkage,
                       Parent.getName() + ".threads", Parent.getParent());
  Worker->setDoesNotThrow();
  Worker->addFnAttr(Attribute::NoInline);
  for (Attribute Each : Parent.getAttributes().getFnAttrs())
    if (isInherited(Each))
      Worker->addFnAttr(Each);
  for (BasicBlock *Block : Blocks.ref())
    Worker->splice(Worker->end(), &Parent, Block->getIterator());

  SetVector<Value *> Captures = findCaptures(*Worker);
  Captures.set_subtract(Slots.ref());
  auto *Layout = StructType::get(
      Parent.getContext(),
      map_to_vector(Captures, [](Value *Each) { return Each->getType(); }));
  *Frame = IRBuilder<>(&Parent.front().front())
               .CreateAlloca(Layout, nullptr, "arrayssa.frame");
  BasicBlock &Entry = Worker->getEntryBlock();
  IRBuilder<> Inside(&Entry, Entry.begin());
  for (auto [Index, Each] : enumerate(Captures)) {
    Builder->CreateStore(Each, Builder->CreateStructGEP(Layout, *Frame, Index));
    Value *Copy = Inside.CreateLoad(
        Each->getType(),
        Inside.CreateStructGEP(Layout, Worker->getArg(2), Index));
    Each->replaceUsesWithIf(Copy, [Worker](const Use &At) {
      return cast<Instruction>(At.getUser())->getFunction() == Worker;
    });
  }
  for (Instruction *Slot : Slots.ref())
    Slot->moveBefore(Entry, Entry.begin());
  adoptLocations(*Worker, Parent);
  // A call of a function with debug information must have a location.
  if (DISubprogram *Scope = Parent.getSubprogram();
      Scope && !Builder->getCurrentDebugLocation())
    Builder->SetCurrentDebugLocation(
        DILocation::get(Parent.getContext(), 0, 0, Scope));
  return Worker;
}

/// Removes what a function, and each that calls it, can no longer promise once
/// it calls the thread runtime.
void arrayssa_allow_runtime_calls(Function *F) {
  AttributeMask Broken;
  for (Attribute::AttrKind Kind :
       {Attribute::Memory, Attribute::NoSync, Attribute::NoFree,
        Attribute::NoRecurse, Attribute::NoCallback, Attribute::Speculatable})
    Broken.addAttribute(Kind);
  SmallSetVector<Function *, 8> Work;
  Work.insert(F);
  for (size_t Next = 0; Next < Work.size(); ++Next) {
    Work[Next]->removeFnAttrs(Broken);
    for (User *Each : Work[Next]->users())
      if (auto *Call = dyn_cast<CallBase>(Each)) {
        Call->removeFnAttrs(Broken);
        Work.insert(Call->getFunction());
      }
  }
}

void arrayssa_drop_promises(Value *V) {
  if (auto *I = dyn_cast<Instruction>(V))
    I->dropPoisonGeneratingAnnotations();
}

} // extern "C"
