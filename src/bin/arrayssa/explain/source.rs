//! Source files as text to show, with lines and columns counted as the compilers count them.

use std::collections::BTreeMap;
use std::fs;
use std::ops::Range;

use arrayssa::record::Place;

const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

pub struct Source {
    /// In UTF-8, and each line ends in a line feed.
    pub text: String,
    /// Each line as the file has it, and where it starts in `text`.
    lines: Vec<(Vec<u8>, usize)>,
}

impl Source {
    fn new(mut bytes: &[u8]) -> Self {
        let mut source = Self { text: String::new(), lines: Vec::new() };
        while !bytes.is_empty() {
            let (line, rest) =
                bytes.split_at(bytes.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(bytes.len()));
            source.lines.push((line.into(), source.text.len()));
            source.text.extend([&decode(line), "\n"]);
            bytes = rest.strip_prefix(b"\r\n").or(rest.get(1..)).unwrap_or_default();
        }
        source
    }

    /// The part of `text` from the place to the end of its line. A column counts the file's bytes.
    fn rest_of_line(&self, place: &Place) -> Option<Range<usize>> {
        let (line, start) = self.lines.get((place.line as usize).checked_sub(1)?)?;
        let before = line.get(..(place.column as usize).saturating_sub(1)).unwrap_or_default();
        let end = start + decode(line).trim_end().len();
        let start = self.text.floor_char_boundary((start + decode(before).len()).min(end));
        Some(end - self.text[start..end].trim_start().len()..end)
    }

    /// The head of the loop that starts at the place: `for (…)`, or else all that is on the line.
    pub fn loop_head(&self, place: &Place) -> Option<Range<usize>> {
        let rest = self.rest_of_line(place)?;
        let text = &self.text[rest.clone()];
        let keyword = ["for", "while"].into_iter().find_map(|keyword| text.strip_prefix(keyword)).map(str::trim_start);
        let head = keyword.and_then(|after| Some(text.len() - after.len() + bracketed(after)?));
        Some(rest.start..head.map_or(rest.end, |length| rest.start + length))
    }

    /// The name with its subscripts that starts at the place, or else one character. The place of a store is that of
    /// its assignment operator, and stands for what is left of it.
    pub fn operand(&self, place: &Place) -> Option<Range<usize>> {
        let rest = self.rest_of_line(place)?;
        let text = &self.text[rest.clone()];
        let is_assignment = text.trim_start_matches(['+', '-', '*', '/', '%', '&', '|', '^']).starts_with('=');
        if let Some(target) = Some(last_operand(&self.text[..rest.start])).filter(|it| is_assignment && !it.is_empty())
        {
            return Some(target);
        }
        let mut length = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
        while let Some(group) = bracketed(&text[length..]) {
            length += group;
        }
        Some(rest.start..rest.start + length.max(text.chars().next().map_or(0, char::len_utf8)))
    }
}

/// UTF-8 where that is valid, and Latin-1 otherwise.
fn decode(bytes: &[u8]) -> String {
    let chunks = bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes).utf8_chunks();
    chunks.flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().map(|&byte| char::from(byte)))).collect()
}

/// The length of the group in brackets that starts the text.
fn bracketed(text: &str) -> Option<usize> {
    let mut depth = 0;
    let last = text.bytes().position(|byte| {
        depth += i32::from(b"([".contains(&byte)) - i32::from(b")]".contains(&byte));
        depth <= 0
    })?;
    (last > 0).then_some(last + 1)
}

/// The operand that ends the text, such as `p->a[i + 1]`.
fn last_operand(text: &str) -> Range<usize> {
    let text = text.trim_end_matches([' ', '\t']);
    let mut depth = 0;
    let operand = text.chars().rev().take_while(|&c| {
        depth += i32::from(")]".contains(c)) - i32::from("([".contains(c));
        c != '\n' && (depth > 0 || (depth == 0 && !c.is_whitespace() && !",;{}=".contains(c)))
    });
    text.len() - operand.map(char::len_utf8).sum::<usize>()..text.len()
}

/// The files that the places are in, by name. One that cannot be read is left out: IR may outlive its source.
pub fn read_all<'a>(places: impl Iterator<Item = &'a Place>) -> BTreeMap<&'a str, Source> {
    let names = itertools::Itertools::unique(places.filter(|place| place.line > 0).map(|place| place.file.as_str()));
    names.filter_map(|name| Some((name, Source::new(&fs::read(name).ok()?)))).collect()
}
