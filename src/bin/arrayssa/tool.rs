//! The names of LLVM's programs.

pub const LLVM_VERSION: &str = "22";

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Tool {
    #[value(name = "cc")]
    Clang,
    #[value(name = "c++")]
    ClangXx,
    #[value(name = "fc")]
    Flang,
    #[value(skip)]
    Opt,
}

impl Tool {
    pub fn name(self) -> &'static str {
        match self {
            Self::Clang => "clang",
            Self::ClangXx => "clang++",
            Self::Flang => "flang",
            Self::Opt => "opt",
        }
    }

    /// The environment variable that overrides the search.
    pub fn variable(self) -> &'static str {
        match self {
            Self::Clang => "ARRAYSSA_CC",
            Self::ClangXx => "ARRAYSSA_CXX",
            Self::Flang => "ARRAYSSA_FC",
            Self::Opt => "ARRAYSSA_OPT",
        }
    }
}
