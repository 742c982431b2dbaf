//! Prints a kernel with its declarations, and the function through which the runtime enters it.
//!
//! The kernel reaches the header as `h`. `twin` is either the same struct or a copy, which only the input decides.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::callees;
use super::expr::{Names, name_of};
use super::statement::Body;
use crate::footprint::Extent;
use crate::input::Program;
use crate::tree::{Array, ArrayId, Callees, Home, Kernel, Loop, LoopStyle, Param, Shape, Statement, TableId, VarId};
use crate::walk::{Node, walk};

/// A declaration, and the value that the entry function gives it.
struct Binding {
    declaration: String,
    value: String,
}

/// All that surrounds the kernel's statements.
#[derive(Default)]
struct Frame {
    globals: Vec<String>,
    callees: Vec<String>,
    fields: Vec<Binding>,
    arguments: Vec<Binding>,
    /// What the entry function does before the call.
    setup: Vec<String>,
    /// The start of the kernel and of its callees.
    shared: Vec<String>,
    /// The declarations and names of the kernel's variables that its callees get as arguments.
    passed: Vec<(String, String)>,
    prologue: Vec<String>,
    epilogue: Vec<String>,
}

pub fn definition(program: &Program, declared: &[Extent]) -> String {
    let Program { seed, kernel, .. } = program;
    let mut frame = Frame::default();
    frame.add_params(kernel);
    let used = frame.add_loop_cells(kernel);
    for (index, array) in kernel.arrays.iter().enumerate() {
        if used.contains(&ArrayId(index)) || array.home == Home::Global {
            frame.add_array(program, index, array, declared[index]);
        }
    }
    for (index, table) in TableId::ALL.iter().enumerate() {
        let value = format!("pointers[{}]", kernel.arrays.len() + index);
        frame.add_argument(format!("const int *{}", name_of(table)), name_of(table), value);
    }
    frame.add_scalars(kernel);
    let calls = callees::choose(kernel).into_iter().map(|loops| frame.add_callee(program, loops)).collect_vec();
    frame.around(*seed, &Body::print(Names::new(kernel), &kernel.body, &calls))
}

impl Frame {
    fn add_argument(&mut self, declaration: String, name: String, value: String) {
        self.passed.push((declaration.clone(), name));
        self.arguments.push(Binding { declaration, value });
    }

    /// Defines the function for an inner loop, and gives its call.
    fn add_callee(&mut self, Program { seed, kernel, .. }: &Program, [outer, inner]: [&Loop; 2]) -> (VarId, String) {
        let (name, counter) = (format!("part{seed}_{}", inner.counter.0), format!("v{}", outer.counter.0));
        let (parameters, arguments): (Vec<_>, Vec<_>) = self.passed.iter().cloned().unzip();
        self.callees.push(format!(
            "NOINLINE static void {name}(struct header{seed} *h, struct header{seed} *twin,\n    {}, {} {counter}) {{\n{}{}}}\n",
            parameters.join(", "),
            outer.ty,
            indented(&self.shared),
            Body::print(Names::new(kernel), &[Statement::Loop(Box::new(inner.clone()))], &[]),
        ));
        (inner.counter, format!("{name}(h, twin, {}, {counter});", arguments.join(", ")))
    }

    fn add_params(&mut self, kernel: &Kernel) {
        for (index, param) in Param::ALL.into_iter().enumerate() {
            let declaration = format!("{} {}", kernel.param_type(param), name_of(param));
            let value = format!("parameters[{index}]");
            if kernel.params_in_header && param != Param::Pitch {
                self.fields.push(Binding { declaration, value });
            } else {
                self.add_argument(declaration, name_of(param), value);
            }
        }
        if kernel.params_in_header {
            self.fields.push(Binding { declaration: format!("{} cursor", kernel.size_type), value: "0".to_owned() });
        } else {
            self.prologue.push(format!("{} cursor = 0;", kernel.size_type));
        }
    }

    /// Gives the header a field for each loop that needs one, and returns the arrays that the body names.
    fn add_loop_cells(&mut self, kernel: &Kernel) -> BTreeSet<ArrayId> {
        let mut used = BTreeSet::new();
        walk(&mut kernel.body.clone(), |node| match node {
            Node::Place(place) => used.extend([place.array]),
            Node::Statement(Statement::Swap(arrays) | Statement::Redirect(arrays)) => used.extend(*arrays),
            Node::Statement(Statement::Loop(nest)) => match nest.style {
                LoopStyle::Pointer(array) => used.extend([array]),
                LoopStyle::CounterInHeader { .. } | LoopStyle::BoundInHeader => {
                    let declaration = format!("{} cell{}", nest.ty, nest.counter.0);
                    self.fields.push(Binding { declaration, value: "0".to_owned() });
                }
                LoopStyle::For | LoopStyle::While => {}
            },
            _ => {}
        });
        used
    }

    fn add_array(&mut self, Program { seed, kernel, .. }: &Program, index: usize, array: &Array, extent: Extent) {
        let name = format!("a{index}");
        let value = format!("pointers[{index}]");
        let (element, length, origin) = (array.element, extent.len(), -extent.start);
        let pointer = declare(array, &name);
        if array.shape == Shape::Strided {
            let bytes = format!("parameters[{}] * {}", Param::Stride as usize, array.unit());
            self.add_argument(format!("long gap{index}"), format!("gap{index}"), bytes);
        }
        match array.home {
            Home::Argument if kernel.callees == Callees::WithGlobalPointers && array.shape == Shape::Line => {
                let holder = format!("holder{seed}_{index}");
                self.globals.push(format!("{};\n", declare(array, &holder)));
                self.setup.push(format!("{holder} = {value};"));
                self.shared.push(format!("{pointer} = {holder};"));
            }
            Home::Argument => self.add_argument(pointer, name, value),
            Home::Restrict => self.add_argument(declare(array, &format!("restrict {name}")), name, value),
            Home::Header => self.fields.push(Binding { declaration: pointer, value }),
            Home::Global => {
                self.globals.push(format!("{element} global{seed}_{index}[{length}];\n"));
                self.shared.push(format!("{pointer} = (void *)(global{seed}_{index} + {origin});"));
            }
            Home::Local => {
                self.arguments.push(Binding { declaration: format!("const {element} *initial{index}"), value });
                self.prologue.extend([
                    format!("{element} local{index}[{length}];"),
                    format!("__builtin_memcpy(local{index}, initial{index} - {origin}, sizeof local{index});"),
                    format!("{pointer} = (void *)(local{index} + {origin});"),
                ]);
                self.passed.push((pointer, name));
            }
        }
    }

    fn add_scalars(&mut self, kernel: &Kernel) {
        for (index, scalar) in kernel.scalars.iter().enumerate() {
            self.prologue.push(format!("{} s{index} = {};", scalar.ty, index % 2));
            self.passed.push((format!("{} s{index}", scalar.ty), format!("s{index}")));
            if scalar.live {
                let results = if scalar.ty.is_real() { "fuzz_reals" } else { "fuzz_integers" };
                self.epilogue.push(format!("{results}[{index}] = s{index};"));
            }
        }
    }

    fn around(&self, seed: u64, body: &str) -> String {
        let values = |bindings: &[Binding]| bindings.iter().map(|binding| &binding.value).join(", ");
        let fields = self.fields.iter().map(|field| format!(" {};", field.declaration)).join("");
        let arguments = self.arguments.iter().map(|argument| &argument.declaration).join(", ");
        format!(
            "{globals}struct header{seed} {{{fields} }};\n{callees}\
             NOINLINE void kernel{seed}(struct header{seed} *h, struct header{seed} *twin,\n    {arguments}) {{\n\
             {shared}{prologue}{body}end:;\n{epilogue}}}\n\
             __attribute__((optnone)) NOINLINE static void enter{seed}(const int *parameters, void **pointers) {{\n{setup}  \
             struct header{seed} header = {{{field_values}}}, copy = header;\n  \
             kernel{seed}(&header, parameters[{twin}] ? &header : &copy, {argument_values});\n}}\n",
            globals = self.globals.concat(),
            callees = self.callees.concat(),
            setup = indented(&self.setup),
            shared = indented(&self.shared),
            prologue = indented(&self.prologue),
            epilogue = indented(&self.epilogue),
            field_values = values(&self.fields),
            argument_values = values(&self.arguments),
            twin = Param::ALL.len(),
        )
    }
}

fn indented(lines: &[String]) -> String {
    lines.iter().map(|line| format!("  {line}\n")).join("")
}

/// Declares `name` as the array's base pointer.
fn declare(array: &Array, name: &str) -> String {
    let element = array.element;
    match array.shape {
        Shape::Line | Shape::Strided => format!("{element} *{name}"),
        Shape::Bytes => format!("u8 *{name}"),
        Shape::Records => format!("record_{element} *{name}"),
        Shape::Fixed(length) => format!("{element} (*{name})[{length}]"),
        Shape::Variable => format!("{element} (*{name})[pitch]"),
        Shape::Rows => format!("{element} **{name}"),
    }
}
