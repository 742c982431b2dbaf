//! The report in the form of compiler diagnostics.

use std::collections::BTreeMap;

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};
use arrayssa::record::{Cycle, Loop, Need, Place, Verdict, Warning};
use itertools::Itertools;

use super::report::{Action, Entry, Report};
use super::source::{self, Source};

type Sources<'a> = BTreeMap<&'a str, Source>;

pub fn render(report: &Report) -> String {
    let sources = source::read_all(report.places());
    let loops = report.loops().map(|entry| (&entry.facts.place, diagnostic(entry, &sources)));
    let warnings = report.warnings().map(|found| (&found.place, warning(found, &sources)));
    let renderer = Renderer::styled();
    let groups = loops.merge_by(warnings, |one, other| one.0 <= other.0);
    groups.map(|(_, group)| renderer.render(&[group]) + "\n\n").chain([summary(report)]).collect()
}

fn diagnostic<'a>(entry: &'a Entry, sources: &'a Sources) -> Group<'a> {
    let facts = &entry.facts;
    let level = match facts.verdict {
        Verdict::Parallel => Level::NOTE.with_name("parallel"),
        Verdict::Serial => Level::WARNING.with_name("serial"),
        Verdict::Unknown => Level::INFO.with_name("unknown"),
    };
    let footer = |name, text: String| Level::NOTE.with_name(name).message(text);
    let needs = facts.needs.iter().map(|&need| meaning(need)).join("; ");
    level
        .primary_title(&facts.reason)
        .elements(excerpt(facts, sources))
        .elements((!needs.is_empty()).then(|| footer("needs", needs)))
        .elements(facts.critical_cycle.iter().map(|found| footer("critical cycle", cycle(found))))
        .elements(facts.assumed_cycle.iter().map(|found| footer("if accesses overlap", cycle(found))))
        .elements(entry.remarks.iter().map(|remark| footer("optimizer", remark.clone())))
        .elements(facts.suggestion.iter().map(|suggestion| Level::HELP.message(suggestion)))
}

fn cycle(cycle: &Cycle) -> String {
    let Cycle { steps, latency, distance, min_initiation_interval } = cycle;
    let steps = steps.iter().map(|step| &step.text).join(" -> ");
    format!(
        "{steps}; latency {latency} over distance {distance}, so the initiation interval is at least {min_initiation_interval:.2}"
    )
}

/// The loop's head and its notes. A note that cannot be shown in that source follows as text.
fn excerpt<'a>(facts: &'a Loop, sources: &'a Sources) -> Vec<Element<'a>> {
    let label = format!("loop in {}", facts.function);
    let source = sources.get(&*facts.place.file).and_then(|source| Some((source, source.loop_head(&facts.place)?)));
    let (mut marks, mut footers) = (Vec::new(), Vec::new());
    for note in &facts.notes {
        let Place { file, line, .. } = &note.place;
        match source.as_ref().filter(|_| *file == facts.place.file).and_then(|source| source.0.operand(&note.place)) {
            Some(span) => marks.push(AnnotationKind::Context.span(span).label(&note.text)),
            None if *line == 0 => footers.push(Level::NOTE.message(&note.text).into()),
            None => footers.push(Level::NOTE.message(format!("{file}:{line}: {}", note.text)).into()),
        }
    }
    let head = match source {
        Some((source, span)) => {
            let snippet = Snippet::source(&source.text).path(&facts.place.file);
            vec![snippet.annotation(AnnotationKind::Primary.span(span).label(label)).annotations(marks).into()]
        }
        None => vec![origin(&facts.place), Level::NOTE.message(label).into()],
    };
    [head, footers].concat()
}

fn warning<'a>(warning: &'a Warning, sources: &'a Sources) -> Group<'a> {
    let place = &warning.place;
    let snippet = sources.get(&*place.file).and_then(|source| {
        let mark = AnnotationKind::Primary.span(source.operand(place)?);
        Some(Snippet::source(&source.text).path(&place.file).annotation(mark).into())
    });
    Level::WARNING.primary_title(&warning.message).id(&warning.kind).element(snippet.unwrap_or_else(|| origin(place)))
}

fn origin(place: &Place) -> Element<'_> {
    let file = Origin::path(&place.file);
    if place.line == 0 { file } else { file.line(place.line as usize).char_column(place.column as usize) }.into()
}

fn meaning(need: Need) -> &'static str {
    match need {
        Need::Check => "check (a test at run time)",
        Need::Private => "private (a copy of some memory for each iteration)",
        Need::Rename => "rename (the old values kept apart from the new)",
        Need::LastWrite => "last-write (the latest write to an element wins)",
        Need::Reduction => "reduction (partial results, combined at the end)",
        Need::Reassociation => "reassociation (floating-point operations in another order)",
    }
}

fn summary(report: &Report) -> String {
    let with = |verdict| report.loops().filter(|entry| entry.facts.verdict == verdict).count();
    let [parallel, serial, unknown] = [Verdict::Parallel, Verdict::Serial, Verdict::Unknown].map(with);
    let rewritten = report.loops().filter(|entry| entry.action == Action::Rewritten).count();
    let loops = match report.loops().count() {
        0 => return "no loops\n".into(),
        1 => "1 loop".into(),
        count => format!("{count} loops"),
    };
    format!("{loops}: {parallel} parallel, {serial} serial, {unknown} unknown; {rewritten} rewritten\n")
}
