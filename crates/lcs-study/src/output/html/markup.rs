//! The pieces that the page is built from. A model's text gets in only through `escape` and `text`.

pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\0', "\u{fffd}")
}

/// An element around markup.
pub fn element(tag: &str, class: &str, html: &str) -> String {
    if class.is_empty() {
        format!("<{tag}>{html}</{tag}>")
    } else {
        format!("<{tag} class=\"{class}\">{html}</{tag}>\n")
    }
}

/// An element around plain text.
pub fn text(tag: &str, class: &str, text: &str) -> String {
    element(tag, class, &escape(text))
}

/// A link to a section, and the section.
pub fn section(title: &str, html: &str) -> (String, String) {
    let id = title.to_lowercase().replace(' ', "-");
    (format!("<a href=\"#{id}\">{title}</a>"), format!("<section id=\"{id}\"><h2>{title}</h2>\n{html}</section>\n"))
}

pub fn shortened(text: &str, most: usize) -> String {
    let text = crate::output::words::printable(text);
    if text.chars().count() <= most { text } else { text.chars().take(most - 1).chain(['…']).collect() }
}
