// The options, the registration of the passes, and their diagnostics.

#include "bridge.h"

#include "llvm/ADT/PostOrderIterator.h"
#include "llvm/Analysis/CallGraph.h"
#include "llvm/Analysis/OptimizationRemarkEmitter.h"
#include "llvm/Demangle/Demangle.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/Passes/PassBuilder.h"
#include "llvm/Support/CommandLine.h"

using namespace llvm;
using namespace arrayssa;

namespace {

constexpr const char *Name = "arrayssa";
/// Marks a function for which the optimizer's next run has already been made.
constexpr const char *RanEarly = "arrayssa-ran-early";

// The orders of these enumerations are those of src/options.rs and ffi.rs.
enum Family : uint8_t {
  Annotate,
  Version,
  Hoist,
  Scopes,
  Reorder,
  Forward,
  Split,
  Restructure,
  Pipeline
};
enum class Fault : uint8_t { None, Analysis, Emission, Isl };
enum class Remark : uint8_t { Passed, Missed };
enum class List : uint8_t { Functions, OnlyLoops, SkippedLoops };

cl::OptionCategory Category("arrayssa options");

cl::opt<unsigned> MaxDepth("arrayssa-max-depth", cl::init(6), cl::cat(Category),
                           cl::desc("The deepest loop nest to analyze"));
cl::opt<unsigned> MaxAccesses("arrayssa-max-accesses", cl::init(200),
                              cl::cat(Category),
                              cl::desc("The most memory accesses in a nest"));
cl::opt<unsigned> MaxInstructions("arrayssa-max-instructions", cl::init(1500),
                                  cl::cat(Category),
                                  cl::desc("The most instructions in a nest"));
cl::opt<unsigned> MaxSteps("arrayssa-max-steps", cl::init(20000),
                           cl::cat(Category),
                           cl::desc("The most solver steps for a nest"));
cl::opt<unsigned>
    MaxGrowth("arrayssa-max-growth", cl::init(1500), cl::cat(Category),
              cl::desc("The most operations to generate for a nest"));

cl::opt<bool>
    OptIn("arrayssa-opt-in", cl::cat(Category),
          cl::desc("Rewrite only the loops that the source switches on"));
cl::list<std::string>
    Functions("arrayssa-functions", cl::CommaSeparated, cl::cat(Category),
              cl::value_desc("names"),
              cl::desc("Rewrite only the loops of these functions"));
cl::list<std::string>
    OnlyLoops("arrayssa-only-loop", cl::cat(Category),
              cl::value_desc("file:line[:column]"),
              cl::desc("Rewrite only this loop; may be repeated"));
cl::list<std::string>
    SkippedLoops("arrayssa-skip-loop", cl::cat(Category),
                 cl::value_desc("file:line[:column]"),
                 cl::desc("Leave this loop alone; may be repeated"));

cl::bits<Family> Disabled(
    "arrayssa-disable", cl::CommaSeparated, cl::cat(Category),
    cl::desc("Families of rewrites to switch off"),
    cl::values(clEnumValN(Annotate, "annotate", "marking parallel loops"),
               clEnumValN(Version, "version", "run-time tests"),
               clEnumValN(Hoist, "hoist", "holding reloaded values"),
               clEnumValN(Scopes, "scopes", "alias scopes"),
               clEnumValN(Reorder, "reorder", "vectorizing around dependences"),
               clEnumValN(Forward, "forward", "forwarding and removing stores"),
               clEnumValN(Split, "split", "splitting ranges"),
               clEnumValN(Restructure, "restructure", "restructuring nests"),
               clEnumValN(Pipeline, "pipeline", "scheduling for a VLIW")));

cl::opt<bool>
    Threads("arrayssa-threads", cl::cat(Category),
            cl::desc("Run loops on several threads; link with -fopenmp"));
cl::opt<bool>
    IgnoreCost("arrayssa-ignore-cost", cl::cat(Category),
               cl::desc("Apply legal rewrites even if they do not pay"));
cl::opt<bool> Trace(
    "arrayssa-trace", cl::cat(Category),
    cl::desc(
        "Call arrayssa_trace(names, passed) on entering a rewritten nest"));
cl::opt<Fault> Inject(
    "arrayssa-inject-fault", cl::Hidden, cl::cat(Category),
    cl::init(Fault::None), cl::desc("Fail on purpose, to test the recovery"),
    cl::values(clEnumValN(Fault::Analysis, "analysis", "panic while analyzing"),
               clEnumValN(Fault::Emission, "emission", "panic while emitting"),
               clEnumValN(Fault::Isl, "isl", "provoke an error in isl")));

struct Settings {
  unsigned Limits[5];
  unsigned Disabled;
  bool IgnoreCost;
  bool Trace;
  bool Threads;
  Fault Inject;
};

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
    if (Threads && Level.getSpeedupLevel() >= 2 &&
        Phase != ThinOrFullLTOPhase::ThinLTOPreLink)
      MPM.addPass(CallersFirstPass(Rust));
  });
  Builder->registerVectorizerStartEPCallback(
      [Rust](FunctionPassManager &FPM, OptimizationLevel Level) {
        if (Level.getSpeedupLevel() >= 2)
          FPM.addPass(RustPass<false>(Rust, 0, Name));
      });
}

void arrayssa_settings(Settings *Out) {
  *Out = {{MaxDepth, MaxAccesses, MaxInstructions, MaxSteps, MaxGrowth},
          Disabled.getBits(),
          IgnoreCost,
          Trace,
          Threads,
          Inject};
}

bool arrayssa_opt_in() { return OptIn; }

/// Calls Visit with each value of the option.
void arrayssa_list(List Which, void *State, void (*Visit)(void *, Text)) {
  const std::array Lists{&Functions, &OnlyLoops, &SkippedLoops};
  for (const std::string &Value : *Lists[static_cast<size_t>(Which)])
    Visit(State, Text::of(Value));
}

/// Calls Visit with the name in a mangled symbol, without its parameters.
void arrayssa_demangle(Text Symbol, void *State, void (*Visit)(void *, Text)) {
  std::string Plain;
  if (nonMicrosoftDemangle(Symbol.str(), Plain, /*CanHaveLeadingDot=*/true,
                           /*ParseParams=*/false))
    Visit(State, Text::of(Plain));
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
