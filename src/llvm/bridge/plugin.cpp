// The registration of the passes, and their diagnostics.

#include "bridge.h"

#include "llvm/ADT/PostOrderIterator.h"
#include "llvm/Analysis/CallGraph.h"
#include "llvm/Analysis/OptimizationRemarkEmitter.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/Passes/PassBuilder.h"

using namespace llvm;
using namespace arrayssa;

namespace {

constexpr const char *Name = "arrayssa";
/// Marks a function for which the optimizer's next run has already been made.
constexpr const char *RanEarly = "arrayssa-ran-early";

/// In the order of ffi.rs.
enum class Remark : uint8_t { Passed, Missed };

/// The Rust side. A pass is known by its index, and 0 is the optimizer.
struct Callbacks {
  /// The index of a pass, -1 for a name of someone else's, or -2 after an
  /// error.
  int (*Parse)(Text Name);
  /// Returns whether the function was changed.
  bool (*Run)(int Pass, Host *H, Function *F);
  /// Changes nothing but the metadata of loops.
  void (*Mark)(Host *H, Function *F);
};

/// Runs before any inlining.
struct MarkPass : PassInfoMixin<MarkPass> {
  Callbacks Rust;

  explicit MarkPass(Callbacks Rust) : Rust(Rust) {}

  PreservedAnalyses run(Function &F, FunctionAnalysisManager &FAM) {
    Host H{F, FAM, std::nullopt};
    Rust.Mark(&H, &F);
    return PreservedAnalyses::all();
  }

  static StringRef name() { return "arrayssa-mark"; }
};

template <bool Required> struct RustPass : PassInfoMixin<RustPass<Required>> {
  Callbacks Rust;
  int Index;
  std::string Spelling;

  RustPass(Callbacks Rust, int Index, StringRef Spelling)
      : Rust(Rust), Index(Index), Spelling(Spelling) {}

  PreservedAnalyses run(Function &F, FunctionAnalysisManager &FAM) {
    if (Index == 0 && F.hasFnAttribute(RanEarly)) {
      F.removeFnAttr(RanEarly);
      return PreservedAnalyses::all();
    }
    Host H{F, FAM, std::nullopt};
    return Rust.Run(Index, &H, &F) ? PreservedAnalyses::none()
                                   : PreservedAnalyses::all();
  }

  void printPipeline(raw_ostream &OS, function_ref<StringRef(StringRef)>) {
    OS << Spelling;
  }
  static StringRef name() { return Required ? "arrayssa-printer" : Name; }
  static bool isRequired() { return Required; }
};

/// Runs the optimizer on each function that calls another of the module, before
/// it or the vectorizer has changed that callee. A loop with calls can be
/// threaded only while their effects can still be summarized.
struct CallersFirstPass : PassInfoMixin<CallersFirstPass> {
  Callbacks Rust;

  explicit CallersFirstPass(Callbacks Rust) : Rust(Rust) {}

  PreservedAnalyses run(Module &M, ModuleAnalysisManager &MAM) {
    auto HasBody = [](const CallGraphNode::CallRecord &Call) {
      const Function *Callee = Call.second->getFunction();
      return Callee && !Callee->isDeclaration();
    };
    SmallVector<Function *> Callers;
    CallGraph Graph(M);
    for (CallGraphNode *Node : post_order(&Graph))
      if (Node->getFunction() && any_of(*Node, HasBody))
        Callers.push_back(Node->getFunction());
    FunctionPassManager Passes;
    Passes.addPass(RustPass<false>(Rust, 0, Name));
    auto &FAM =
        MAM.getResult<FunctionAnalysisManagerModuleProxy>(M).getManager();
    PreservedAnalyses Preserved = PreservedAnalyses::all();
    for (Function *F : reverse(Callers)) {
      Preserved.intersect(Passes.run(*F, FAM));
      F->addFnAttr(RanEarly);
    }
    return Preserved;
  }

  static StringRef name() { return "arrayssa-callers-first"; }
};

struct AlignPass : PassInfoMixin<AlignPass> {
  PreservedAnalyses run(Module &M, ModuleAnalysisManager &MAM) {
    auto &FAM =
        MAM.getResult<FunctionAnalysisManagerModuleProxy>(M).getManager();
    return alignArrays(M, FAM) ? PreservedAnalyses::none()
                               : PreservedAnalyses::all();
  }

  static StringRef name() { return "arrayssa-align"; }
};

template <typename Kind>
void emitRemark(Host &H, StringRef Id, const DILocation *At,
                const BasicBlock *Block, StringRef Message) {
  Kind Remark(Name, Id, DebugLoc(At), Block);
  Remark << Message;
  OptimizationRemarkEmitter(&H.F).emit(Remark);
}

} // namespace

extern "C" {

void arrayssa_register(PassBuilder *Builder, Callbacks Rust) {
  Builder->registerPipelineParsingCallback(
      [Rust](StringRef Spelling, FunctionPassManager &FPM,
             ArrayRef<PassBuilder::PipelineElement>) {
        int Index = Rust.Parse(Text::of(Spelling));
        if (Index == -2)
          reportFatalUsageError("invalid arrayssa pass");
        if (Index == 0)
          FPM.addPass(RustPass<false>(Rust, Index, Spelling));
        else if (Index > 0)
          FPM.addPass(RustPass<true>(Rust, Index, Spelling));
        return Index >= 0;
      });
  Builder->registerPipelineParsingCallback(
      [Rust](StringRef Spelling, FunctionPassManager &FPM,
             ArrayRef<PassBuilder::PipelineElement>) {
        if (Spelling != MarkPass::name())
          return false;
        FPM.addPass(MarkPass(Rust));
        return true;
      });
  Builder->registerPipelineStartEPCallback(
      [Rust](ModulePassManager &MPM, OptimizationLevel Level) {
        if (Level.getSpeedupLevel() >= 2)
          MPM.addPass(createModuleToFunctionPassAdaptor(MarkPass(Rust)));
      });
  Builder->registerOptimizerEarlyEPCallback([Rust](ModulePassManager &MPM,
                                                   OptimizationLevel Level,
                                                   ThinOrFullLTOPhase Phase) {
    if (wantsThreads() && Level.getSpeedupLevel() >= 2 &&
        Phase != ThinOrFullLTOPhase::ThinLTOPreLink)
      MPM.addPass(CallersFirstPass(Rust));
  });
  Builder->registerVectorizerStartEPCallback(
      [Rust](FunctionPassManager &FPM, OptimizationLevel Level) {
        if (Level.getSpeedupLevel() >= 2)
          FPM.addPass(RustPass<false>(Rust, 0, Name));
      });
  Builder->registerOptimizerLastEPCallback(
      [](ModulePassManager &MPM, OptimizationLevel Level, ThinOrFullLTOPhase) {
        if (wantsAlignment() && Level.getSpeedupLevel() >= 2)
          MPM.addPass(AlignPass());
      });
}

bool arrayssa_wants_remarks(Host *H) {
  return OptimizationRemarkEmitter::allowExtraAnalysis(H->F, Name);
}

void arrayssa_remark(Host *H, Remark Kind, const DILocation *At,
                     const BasicBlock *Block, Text Message) {
  switch (Kind) {
  case Remark::Passed:
    return emitRemark<OptimizationRemark>(*H, "Rewritten", At, Block,
                                          Message.str());
  case Remark::Missed:
    return emitRemark<OptimizationRemarkMissed>(*H, "LeftAlone", At, Block,
                                                Message.str());
  }
}

void arrayssa_error(Host *H, Text Message) {
  H->F.getContext().emitError(Message.str());
}

} // extern "C"
