//! The report as one web page that needs nothing else.
//!
//! The page holds the report and the sources as JSON, and its scripts put them into the document as text nodes only.
//! So nothing in a source file or a name can become markup.

use std::collections::BTreeMap;

use super::report::Report;
use super::source;

const PAGE: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = concat!(include_str!("elements.js"), include_str!("figures.js"), include_str!("page.js"));

pub fn render(report: &Report) -> String {
    let sources = source::read_all(report.places());
    let texts: BTreeMap<_, _> = sources.iter().map(|(name, source)| (name, &source.text)).collect();
    let data = serde_json::json!({
        "loops": report.loops().collect::<Vec<_>>(),
        "warnings": report.warnings().collect::<Vec<_>>(),
        "sources": texts,
    });
    // Only `<` can end a script element early, and JSON has it only in strings. The data goes in last, since it may
    // contain the other placeholders.
    let data = data.to_string().replace('<', "\\u003c");
    PAGE.replace("/*STYLE*/", STYLE).replace("/*SCRIPT*/", SCRIPT).replace("/*DATA*/", &data)
}
