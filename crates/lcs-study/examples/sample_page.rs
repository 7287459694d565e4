//! Prints the web page of a small study, whose text tries to be markup: `cargo run --example sample_page`.

#[path = "../tests/study/queue.rs"]
mod queue;

use lcs_study::{Control, Options, Plan, Source};

const MARKUP: &str = "</text></svg></pre><img src=x onerror=alert(1)><script>alert(2)</script>";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let plan = Plan::new(Options {
        command: ["lcs", "run", "bank.lcs"].map(String::from).to_vec(),
        settings: vec!["horizon=4000".parse()?, format!("title={MARKUP}").parse()?],
        sweeps: vec!["service=0.9,0.8,0.6".parse()?],
        replications: Some(20),
        ..Options::default()
    })?;
    let study = plan.run(queue::Queue::compile, Control::default())?;
    let text = format!("'' {MARKUP}\nparameter service = 0.5\nresource teller\ntally time.in.bank\n");
    print!("{}", study.html(&[Source { name: "bank.lcs", text: &text }]));
    Ok(())
}
