//! All that knows LLVM: the plugin's entry point, lifting IR into the model, and emitting plans.

#![allow(unsafe_code)]

mod calls;
mod classify;
mod control;
mod emit;
mod ffi;
mod ir;
mod lift;
mod objects;
mod optimize;
mod plugin;
mod queries;
mod reports;
mod source;
mod temporaries;
