//! Makes a generated model fit to read.

const BODIES: &[&str] = &["activity", "after", "before", "event", "main", "method", "object", "process", "routine"];

/// Indents each line by its blocks, and leaves an empty line only after each outermost one.
pub(crate) fn indent(model: &str) -> String {
    let (mut text, mut depth) = (String::new(), 0_usize);
    for line in model.lines().filter(|line| !line.trim().is_empty()) {
        let words: Vec<&str> = line.split_whitespace().collect();
        let (closes, opens) = match words[0] {
            "end" | "endif" | "loop" | "endattempt" | "endselect" => (true, false),
            "else" | "on" | "case" | "default" => (true, true),
            "if" => (false, !words.contains(&"then")),
            "while" | "for" | "attempt" | "select" => (false, true),
            word => (false, BODIES.contains(&word)),
        };
        depth -= usize::from(closes);
        let goes_on = ["has", "owns", "refers", "forwards"].contains(&words[0]);
        text += &format!("{}{}\n", "   ".repeat(depth + usize::from(goes_on)), words.join(" "));
        depth += usize::from(opens);
        if closes && depth == 0 {
            text.push('\n');
        }
    }
    text
}
