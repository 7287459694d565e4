//! The study as tidy CSV.

use super::number::exact;
use crate::{Study, Value};

const OWN_COLUMNS: [&str; 5] = ["scenario", "replication", "measure", "value", "complete"];

impl Study {
    /// One row for each scenario, replication and measure, with a column for each parameter.
    ///
    /// A missing value is an empty field. `complete` is false in every row of a study that was cut short.
    pub fn csv(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        self.write_rows(&mut writer).expect("rows are of one length, and memory takes every write");
        String::from_utf8(writer.into_inner().expect("memory takes every write")).expect("every field is text")
    }

    fn write_rows(&self, writer: &mut csv::Writer<Vec<u8>>) -> csv::Result<()> {
        let names: Vec<&str> = self.scenarios[0].parameters.iter().map(|(name, _)| &name[..]).collect();
        let titles: Vec<String> = names.iter().map(|name| title(name)).collect();
        write_row(writer, OWN_COLUMNS, &titles)?;
        let complete = self.is_complete().to_string();
        for (index, report) in self.scenarios.iter().enumerate() {
            let value_of = |name: &&str| report.parameters.iter().find(|(own, _)| own == name).map(|(_, v)| field(v));
            let parameters: Vec<String> = names.iter().map(|name| value_of(name).unwrap_or_default()).collect();
            let scenario = (index + 1).to_string();
            for (row, number) in report.replications.iter().enumerate() {
                let number = number.to_string();
                for measure in &report.measures {
                    let value =
                        Some(measure.values[row]).filter(|value| !value.is_nan()).map(exact).unwrap_or_default();
                    write_row(writer, [&scenario, &number, &inert(&measure.name), &value, &complete], &parameters)?;
                }
            }
        }
        Ok(())
    }
}

fn write_row(writer: &mut csv::Writer<Vec<u8>>, own: [&str; 5], parameters: &[String]) -> csv::Result<()> {
    let [scenario, rest @ ..] = own;
    writer.write_record([scenario].into_iter().chain(parameters.iter().map(String::as_str)).chain(rest))
}

fn title(parameter: &str) -> String {
    let taken = OWN_COLUMNS.iter().any(|own| own.eq_ignore_ascii_case(parameter));
    if taken { format!("parameter:{parameter}") } else { inert(parameter) }
}

fn field(value: &Value) -> String {
    match value {
        Value::Text(text) => inert(text),
        other => other.to_string(),
    }
}

/// A leading apostrophe keeps a spreadsheet from running text as a formula.
fn inert(text: &str) -> String {
    let active = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if active { format!("'{text}") } else { text.to_owned() }
}
