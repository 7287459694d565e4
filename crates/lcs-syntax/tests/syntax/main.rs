mod corpus;
mod documents;
mod encodings;
mod errors;
mod limits;
mod rendering;
mod trees;

use std::path::{Path, PathBuf};

use lcs_syntax::{Sources, parse, render_all};

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// What the user sees when `model` is read.
fn messages(model: &str) -> String {
    let mut sources = Sources::new();
    let file = sources.add("model.lcs", model);
    render_all(&parse(file, model).1, &sources, false)
}

fn titles(model: &str) -> Vec<String> {
    parse(0, model).1.into_iter().map(|error| error.title).collect()
}
