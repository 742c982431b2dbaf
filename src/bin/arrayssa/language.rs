//! The kinds of input file.

use std::path::Path;

use crate::tool::Tool;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    C,
    Cxx,
    Fortran,
    Ir,
}

impl Language {
    pub fn of(file: &Path) -> Option<Self> {
        let extension = file.extension()?.to_str()?;
        match extension.to_ascii_lowercase().as_str() {
            "c" if extension == "C" => Some(Self::Cxx),
            "c" | "i" => Some(Self::C),
            "cc" | "cp" | "cpp" | "cxx" | "c++" | "cppm" | "ii" => Some(Self::Cxx),
            "f" | "for" | "fpp" | "f77" | "f90" | "f95" | "f03" | "f08" | "f18" => Some(Self::Fortran),
            "ll" | "bc" => Some(Self::Ir),
            _ => None,
        }
    }

    pub fn compiler(self) -> Tool {
        match self {
            Self::C | Self::Ir => Tool::Clang,
            Self::Cxx => Tool::ClangXx,
            Self::Fortran => Tool::Flang,
        }
    }
}
