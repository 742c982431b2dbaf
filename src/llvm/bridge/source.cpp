// What debug information tells about the source: names and structures.

#include "bridge.h"

#include "llvm/BinaryFormat/Dwarf.h"
#include "llvm/Demangle/Demangle.h"
#include "llvm/IR/DebugInfo.h"
#include "llvm/IR/DebugProgramInstruction.h"

#include <cstdlib>

using namespace llvm;
using namespace arrayssa;

namespace {

/// Takes a field's name, and the offset and size of it, of its elements and of
/// the whole structure, in bytes.
using FieldVisitor = void (*)(void *, Text, uint64_t Offset, uint64_t Size,
                              uint64_t Element, uint64_t Whole);

/// The type without typedefs and qualifiers.
const DIType *plain(const DIType *Type) {
  while (const auto *Derived = dyn_cast_or_null<DIDerivedType>(Type)) {
    if (!is_contained({dwarf::DW_TAG_typedef, dwarf::DW_TAG_const_type,
                       dwarf::DW_TAG_volatile_type,
                       dwarf::DW_TAG_restrict_type},
                      Derived->getTag()))
      break;
    Type = Derived->getBaseType();
  }
  return Type;
}

/// An array's element type, or else the type itself.
const DIType *element(const DIType *Type) {
  const auto *Array = dyn_cast_or_null<DICompositeType>(plain(Type));
  return Array && Array->getTag() == dwarf::DW_TAG_array_type
             ? element(Array->getBaseType())
             : plain(Type);
}

/// The variables that a global holds: one, or the members of a COMMON block.
SmallVector<DIGlobalVariableExpression *> descriptions(const Value *V) {
  SmallVector<DIGlobalVariableExpression *> All;
  if (const auto *Global = dyn_cast<GlobalVariable>(V))
    Global->getDebugInfo(All);
  return All;
}

const DICommonBlock *commonBlock(const DIGlobalVariableExpression *Variable) {
  return dyn_cast_or_null<DICommonBlock>(Variable->getVariable()->getScope());
}

/// The type of what a pointer points to, if a variable describes it.
const DIType *pointee(Value *Pointer) {
  if (auto All = descriptions(Pointer); !All.empty() && !commonBlock(All[0]))
    return All[0]->getVariable()->getType();
  if (isa<Constant>(Pointer))
    return nullptr;
  if (auto Records = findDVRDeclares(Pointer); !Records.empty())
    return Records.front()->getVariable()->getType();
  for (const DbgVariableRecord *Record : findDVRValues(Pointer))
    if (const auto *Type = dyn_cast_or_null<DIDerivedType>(
            plain(Record->getVariable()->getType()));
        Type && Record->getExpression()->getNumElements() == 0 &&
        !Record->getDebugLoc().getInlinedAt())
      return Type->getBaseType();
  return nullptr;
}

void visitFields(const DIType *Type, const Twine &Prefix, uint64_t Start,
                 uint64_t Whole, void *State, FieldVisitor Visit) {
  const auto *Structure = dyn_cast_or_null<DICompositeType>(Type);
  if (!Structure ||
      !is_contained({dwarf::DW_TAG_structure_type, dwarf::DW_TAG_class_type},
                    Structure->getTag()))
    return;
  if (Structure->isForwardDecl() && Prefix.str().empty())
    Visit(State, Text::of(""), 0, 0, 0, Whole);
  for (const DINode *Node : Structure->getElements()) {
    const auto *Field = dyn_cast_or_null<DIDerivedType>(Node);
    if (Field && Field->getTag() == dwarf::DW_TAG_inheritance && Start == 0 &&
        Prefix.str().empty())
      Visit(State, Text::of(""), Field->getOffsetInBits() / 8, 0, 0, Whole);
    if (!Field || Field->getTag() != dwarf::DW_TAG_member ||
        Field->isStaticMember() || Field->isBitField())
      continue;
    uint64_t Offset = Start + (Field->getOffsetInBits() / 8);
    std::string Name = (Prefix + Field->getName()).str();
    const DIType *Element = element(Field->getBaseType());
    visitFields(plain(Field->getBaseType()), Name + ".", Offset, Whole, State,
                Visit);
    if (Element)
      Visit(State, Text::of(Name), Offset, Field->getSizeInBits() / 8,
            Element->getSizeInBits() / 8, Whole);
  }
}

} // namespace

extern "C" {

/// Calls Visit with each field of the structures that a pointer points to,
/// inner ones first. A base class, or a class that is only declared, is a field
/// without a name or a size.
void arrayssa_fields(Value *Pointer, void *State, FieldVisitor Visit) {
  if (const DIType *Type = element(pointee(Pointer)))
    visitFields(Type, "", 0, Type->getSizeInBits() / 8, State, Visit);
}

/// Calls Visit with the name and the offset of each member of a COMMON block.
void arrayssa_members(const Value *Pointer, void *State, FieldVisitor Visit) {
  for (const auto *Each : descriptions(Pointer))
    if (int64_t Offset = 0;
        commonBlock(Each) && Each->getExpression()->extractIfOffset(Offset))
      Visit(State, Text::of(Each->getVariable()->getName()), Offset, 0, 0, 0);
}

/// Whether a pointer is the address of a variable that is no array.
bool arrayssa_is_scalar_variable(Value *Pointer) {
  const DIType *Type = plain(pointee(Pointer));
  return Type && !isa<DICompositeType>(Type) &&
         (isa<GlobalVariable>(Pointer) || !findDVRDeclares(Pointer).empty());
}

/// Calls Visit with a function's name in the source.
void arrayssa_function_name(const Function *F, void *State,
                            void (*Visit)(void *, Text)) {
  std::string Name = F->getName().str();
  ItaniumPartialDemangler Demangler;
  char *Demangled = Demangler.partialDemangle(Name.c_str())
                        ? nullptr
                        : Demangler.getFunctionName(nullptr, nullptr);
  if (Demangled)
    Name = Demangled;
  else if (const DISubprogram *Description = F->getSubprogram())
    Name = Description->getName();
  std::free(Demangled);
  Visit(State, Text::of(Name));
}

/// Calls Visit with the name in a mangled symbol, without its parameters.
void arrayssa_demangle(Text Symbol, void *State, void (*Visit)(void *, Text)) {
  std::string Plain;
  if (nonMicrosoftDemangle(Symbol.str(), Plain, /*CanHaveLeadingDot=*/true,
                           /*ParseParams=*/false))
    Visit(State, Text::of(Plain));
}

/// The name that debug information gives a value; empty if it gives none.
Text arrayssa_source_name(Value *V) {
  if (auto All = descriptions(V); !All.empty())
    return Text::of(commonBlock(All[0]) ? commonBlock(All[0])->getName()
                                        : All[0]->getVariable()->getName());
  if (isa<Constant>(V))
    return Text::of("");
  // A value that is copied to other variables keeps the name of the first,
  // which is the one that is described where the value is made.
  const auto *I = dyn_cast<Instruction>(V);
  auto IsOwn = [I](const DbgVariableRecord *Record) {
    return I ? Record->getParent() == I->getParent()
             : Record->getVariable()->isParameter();
  };
  // The function's own name says more than that of an inlined callee.
  auto IsInlined = [](const DbgVariableRecord *Record) {
    return Record->getDebugLoc().getInlinedAt() != nullptr;
  };
  auto Precedes = [&](const DbgVariableRecord *A, const DbgVariableRecord *B) {
    if (IsInlined(A) != IsInlined(B))
      return IsInlined(B);
    return IsOwn(A) &&
           (!IsOwn(B) ||
            (I && A->getInstruction()->comesBefore(B->getInstruction())));
  };
  const DbgVariableRecord *Best = nullptr;
  for (const auto &Records : {findDVRDeclares(V), findDVRValues(V)})
    for (const DbgVariableRecord *Record : Records)
      if (!Record->hasArgList() && !Record->getExpression()->isFragment() &&
          (!Best || Precedes(Record, Best)))
        Best = Record;
  return Text::of(Best ? Best->getVariable()->getName() : "");
}

/// Repeats beside each phi the description that it has only in other blocks.
/// flang describes a loop's counter in a block of its own, which SimplifyCFG
/// removes.
void arrayssa_keep_names(Function *F) {
  DenseMap<const BasicBlock *, size_t> Order;
  for (auto [Index, Block] : enumerate(*F))
    Order[&Block] = Index;
  for (BasicBlock &Block : *F)
    for (PHINode &Phi : Block.phis()) {
      auto Records = findDVRValues(&Phi);
      auto IsOwn = [&](auto *Record) { return Record->getParent() == &Block; };
      if (Records.empty() || any_of(Records, IsOwn) ||
          Block.getFirstInsertionPt() == Block.end())
        continue;
      // The first one names the counter, and any others its copies.
      auto *First = *min_element(Records, [&](auto *A, auto *B) {
        return Order[A->getParent()] < Order[B->getParent()];
      });
      Block.insertDbgRecordBefore(First->clone(), Block.getFirstInsertionPt());
    }
}

/// Calls Visit with the text by which the IR refers to a value or block.
void arrayssa_operand_name(const Value *V, void *State,
                           void (*Visit)(void *, Text)) {
  std::string Name;
  raw_string_ostream Out(Name);
  V->printAsOperand(Out, false);
  Visit(State, Text::of(Name));
}

} // extern "C"
