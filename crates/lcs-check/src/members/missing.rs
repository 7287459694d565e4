//! What to say when a class does not answer a name.

use super::{Missing, Route};
use crate::ir::ClassId;
use crate::model::{Checker, Method};
use lcs_syntax::ast::{Forward, Name};
use lcs_syntax::{Diagnostic, Span, nearest};

/// How many subclasses are searched for a name that a misspelt one is like.
const SUBCLASSES_SEARCHED: usize = 200;

impl<'a> Checker<'a> {
    /// The names of a class's attributes and methods, for advice.
    pub fn member_spellings(&self, class: ClassId) -> Vec<&'a str> {
        if !self.worth_advice() {
            return Vec::new();
        }
        let referred = self.references(class).filter_map(|reference| self.target_of(reference));
        let holders = [class].into_iter().chain(referred).flat_map(|class| &self[class].order);
        let names = holders.flat_map(|&holder| {
            let attributes = self[holder].attributes.iter().map(|&attribute| self[attribute].name);
            attributes.chain(self[holder].method_names.iter().copied())
        });
        names.map(|name| name.text.as_str()).collect()
    }

    pub fn report_missing(&mut self, declared: ClassId, name: &Name, missing: Missing) {
        let class = self[declared].name;
        if let Missing::Disagreement(one, other) = missing {
            let mut error =
                Diagnostic::error(name.span, format!("the classes that have `{name}` disagree on its types"));
            for answer in [one, other] {
                let (span, remark) = self.answer_remark(answer);
                error = error.with_secondary(span, remark);
            }
            return self
                .report(error.with_help("store the object in a variable of the class that you mean, and use that"));
        }
        if self.names.in_doubt(&name.key) || self[declared].doubtful || self.quiet {
            self.muted += 1;
            return;
        }
        if let Some(Method::Forward(forward)) = self.method(declared, &name.key) {
            return self.report_dead_end(declared, name, forward);
        }
        let candidates = self.candidates(declared, &name.key);
        if let Some(private) = candidates.iter().find_map(|&class| self.declarations(class, &name.key).next()) {
            let owner = self[self[private].owner].name;
            let error = Diagnostic::error(name.span, format!("`{name}` is private to `{owner}`"))
                .with_secondary(self[private].name.span, "it is declared here")
                .with_help(format!("declare it in `every {owner}`, or give the class a method that returns it"));
            return self.report(error);
        }
        let help = if self.worth_advice() { self.member_advice(declared, name) } else { String::new() };
        self.error(name.span, format!("`{class}` has no attribute or method `{name}`"), help);
    }

    fn report_dead_end(&mut self, class: ClassId, name: &Name, forward: &Forward) {
        // A `forwards` that names no object is reported where it stands.
        let Some(target) = self.forwarded_to(class, forward).and_then(|attribute| self.target_of(attribute)) else {
            return;
        };
        let (class, target) = (self[class].name, self[target].name);
        let error = Diagnostic::error(
            name.span,
            format!("`{class}` forwards `{name}` to `{target}`, which has no such method"),
        )
        .with_secondary(forward.method.span, "it is forwarded here")
        .with_help(format!("declare `method {name} for {target}`"));
        self.report(error);
    }

    fn member_advice(&self, declared: ClassId, name: &Name) -> String {
        let mut known = self.member_spellings(declared);
        let below =
            self[declared].admitted.iter().take(SUBCLASSES_SEARCHED).flat_map(|&class| self.member_spellings(class));
        if let Some(near) = nearest(&name.text, known.iter().copied()).or_else(|| nearest(&name.text, below)) {
            return format!("did you mean `{near}`?");
        }
        known.retain(|known| !self.names.private.contains(known.to_lowercase().as_str()));
        known.sort_unstable();
        known.dedup();
        match known.len() {
            1..=12 => format!("it has {}", known.join(", ")),
            _ => format!("declare it, as in `every CLASS has {name}` or `method {name} for CLASS`"),
        }
    }

    fn answer_remark(&self, answer: Route) -> (Span, String) {
        let owner = self[self.answer_owner(answer)].name;
        let shape = match answer {
            Route::Method(code) => format!("a method {}", self.show_signature(&self[code].signature)),
            Route::Attribute(attribute) | Route::Via(attribute) => self.describe(&self[attribute].ty),
        };
        (self.answer_name(answer).span, format!("in `{owner}` it is {shape}"))
    }
}
