// The -arrayssa-… options.

#include "bridge.h"

#include "llvm/Support/CommandLine.h"

using namespace llvm;
using namespace arrayssa;

namespace {

// The orders of these enumerations are those of src/options.rs and ffi.rs.
// Only the bridge asks for the last family.
enum Family : uint8_t {
  Annotate,
  Version,
  Hoist,
  Scopes,
  Reorder,
  Forward,
  Split,
  Restructure,
  Pipeline,
  Prefetch,
  Alignment
};
enum class Fault : uint8_t { None, Analysis, Emission, Isl };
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
               clEnumValN(Pipeline, "pipeline", "scheduling for a VLIW"),
               clEnumValN(Prefetch, "prefetch", "prefetching rows"),
               clEnumValN(Alignment, "align", "aligning large arrays")));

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

} // namespace

bool arrayssa::wantsThreads() { return Threads; }
bool arrayssa::wantsAlignment() { return !Disabled.isSet(Alignment); }

extern "C" {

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

} // extern "C"
