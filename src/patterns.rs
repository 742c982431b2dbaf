//! How users name functions and files. The plugin's options and the tool read such names in the same way.

use std::path::{Component, Path, PathBuf};

/// Whether `name` means the demangled `function`. It may leave out namespaces, template arguments and parameters.
pub fn names_function(name: &str, function: &str) -> bool {
    let mut depth = 0;
    let outside_arguments = |c: &char| {
        depth += i32::from(*c == '<') - i32::from(*c == '>');
        depth == 0 && *c != '>'
    };
    let bare: String = function.replace("(anonymous namespace)::", "").chars().filter(outside_arguments).collect();
    [function, bare.split('(').next().unwrap_or_default()]
        .iter()
        .any(|form| form.strip_suffix(name).is_some_and(|scope| scope.is_empty() || scope.ends_with("::")))
}

/// Whether `name` means `file`. It may leave out leading folders.
pub fn names_file(name: &str, file: &str) -> bool {
    let tail: PathBuf = Path::new(name).components().skip_while(|part| *part == Component::CurDir).collect();
    Path::new(file).ends_with(tail)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_may_be_short_but_not_partial() {
        let function = "image::Row<std::pair<int, int>>::blur<3>";
        assert!(["blur", "Row::blur", "image::Row::blur", function].iter().all(|name| names_function(name, function)));
        assert!(!["lur", "Row", "pair", "other::blur"].iter().any(|name| names_function(name, function)));
        assert!(names_file("./src/a.c", "/home/src/a.c") && !names_file("a.c", "/home/src/data.c"));
    }
}
