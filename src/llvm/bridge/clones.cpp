// Copies of the functions that a loop calls: ones that use a thread's own
// memory in place of a global, and ones that the linker cannot exchange.

#include "bridge.h"
#include "callees.h"

#include "llvm/ADT/MapVector.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/ReplaceConstant.h"
#include "llvm/Transforms/Utils/Cloning.h"

#include <functional>

using namespace llvm;
using namespace arrayssa;

namespace {

/// A copy of a function with Count further pointers as its last parameters.
Function *cloneWithPointers(Function &Original, unsigned Count) {
  SmallVector<Type *> Parameters(Original.getFunctionType()->params());
  Parameters.append(Count, PointerType::getUnqual(Original.getContext()));
  Function *Clone =
      Function::Create(FunctionType::get(Original.getReturnType(), Parameters,
                                         Original.isVarArg()),
                       Original.getLinkage(),
                       Original.getName() + (Count ? ".private" : ".pinned"),
                       Original.getParent());
  ValueToValueMapTy Values;
  for (auto [Old, New] : zip_first(Original.args(), Clone->args()))
    Values[&Old] = &New;
  SmallVector<ReturnInst *> Returns;
  CloneFunctionInto(Clone, &Original, Values,
                    CloneFunctionChangeType::LocalChangesOnly, Returns);
  Clone->setLinkage(GlobalValue::InternalLinkage);
  if (Count)
    Clone->removeFnAttr(Attribute::Memory);
  return Clone;
}

/// Replaces a call by one of Callee, with further arguments.
CallBase *callWithPointers(CallBase *Call, Function *Callee,
                           ArrayRef<Value *> Pointers) {
  if (Pointers.empty()) {
    Call->setCalledFunction(Callee);
    return Call;
  }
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

/// Makes a call run copies of its callees, where it must, and returns the call.
/// In the copies, Pointers stand for Globals and then for what is loaded from
/// Holders. An inline function or a template is copied even without pointers:
/// the linker may choose another module's body, which can have accesses that
/// were optimized away here. Each copy gets the attribute Mark.
Value *arrayssa_clone_callees(CallInst *Call, Slice<Constant *> Globals,
                              Slice<Value *> Holders, Slice<Value *> Pointers,
                              const char *Mark) {
  Functions Reached = reachedBy(*Call);
  Reached.remove_if(std::not_fn(canClone));
  if (Pointers.Length == 0 &&
      all_of(Reached, std::mem_fn(&Function::hasExactDefinition)))
    return Call;
  SmallMapVector<Function *, Function *, 8> Clones;
  for (Function *Each : Reached)
    Clones[Each] = cloneWithPointers(*Each, Pointers.Length);
  auto Redirect = [&](Instruction &I, ArrayRef<Value *> Further) -> Value * {
    Function *Clone = Clones.lookup(definedCallee(I));
    return Clone ? callWithPointers(cast<CallBase>(&I), Clone, Further) : &I;
  };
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
      Redirect(I, Own);
    }
  }
  return Redirect(*Call, Pointers.ref());
}

} // extern "C"
