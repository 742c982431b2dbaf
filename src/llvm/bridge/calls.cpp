// Questions about calls, and access to the functions that they call.

#include "bridge.h"

#include "llvm/IR/InstrTypes.h"

#include <atomic>

using namespace llvm;
using namespace arrayssa;

namespace {

/// A number that no other function has, and that is renewed whenever a pass
/// changes the function.
struct Revision : AnalysisInfoMixin<Revision> {
  struct Result {
    uint64_t Number;
  };
  static AnalysisKey Key;

  static Result run(Function &, FunctionAnalysisManager &) {
    static std::atomic<uint64_t> Next;
    return {Next++};
  }
};

AnalysisKey Revision::Key;

enum class Definition : uint8_t { None, Replaceable, Equivalent, Exact };

/// What the attributes of a call promise.
struct Promises {
  bool NoThrow;
  bool Returns;
  bool NeverReturns;
  bool Errno;
  /// Memory other than errno and what the arguments point to.
  bool OtherMemory;
  bool Builtin;
  bool CopiesArgument;
};

} // namespace

extern "C" {

uint64_t arrayssa_revision(Host *H, Function *F) {
  H->FAM.registerPass([] { return Revision(); });
  return H->FAM.getResult<Revision>(*F).Number;
}

/// Calls Visit with a host for another function, which must not be changed.
void arrayssa_visit_function(Host *H, Function *F, void *State,
                             void (*Visit)(void *, Host *)) {
  Host Other{*F, H->FAM, std::nullopt};
  Visit(State, &Other);
}

/// The function that a call names with the right type, or null.
Function *arrayssa_called_function(const CallBase *Call) {
  return Call->getCalledFunction();
}

/// How the body that a function has here relates to the one that will run.
Definition arrayssa_definition(const Function *F) {
  if (F->isDeclaration())
    return Definition::None;
  if (F->isInterposable() || F->hasFnAttribute(Attribute::Naked))
    return Definition::Replaceable;
  return F->hasExactDefinition() ? Definition::Exact : Definition::Equivalent;
}

void arrayssa_call_promises(const CallBase *Call, Promises *Out) {
  MemoryEffects Effects = Call->getMemoryEffects();
  *Out = {Call->doesNotThrow(),
          Call->willReturn(),
          Call->doesNotReturn(),
          isModSet(Effects.getModRef(IRMemLocation::ErrnoMem)),
          !Effects.getWithoutLoc(IRMemLocation::ArgMem)
               .getWithoutLoc(IRMemLocation::ErrnoMem)
               .doesNotAccessMemory(),
          !Call->isNoBuiltin(),
          any_of(seq(Call->arg_size()), [Call](unsigned Index) {
            return Call->isPassPointeeByValueArgument(Index);
          })};
}

/// Bit 0 is set if a call may read through an argument, and bit 1 if it may
/// write.
uint8_t arrayssa_argument_use(const CallBase *Call, unsigned Index) {
  ModRefInfo Use = Call->getMemoryEffects().getModRef(IRMemLocation::ArgMem);
  return (isRefSet(Use) && !Call->onlyWritesMemory(Index) ? 1 : 0) |
         (isModSet(Use) && !Call->onlyReadsMemory(Index) ? 2 : 0);
}

} // extern "C"
