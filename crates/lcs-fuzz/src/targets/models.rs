//! Mutated conformance cases, examples and random models.

use super::{Generator, may_write, models_in, random_model, run_on_two_engines};
use crate::mutate::{self, pick};
use crate::worker::INPUT;
use lcs_sim::Model;

const WORDS: &str = "+|-|*|/|div|mod|**
    <|>|=|<>|<=|>=
    and|or
    true|false|null|self|infinity|-infinity|time.v|\"\"|[]|[1, 2]|(0 / 0)|(1 div 0)|exponential(1.0)|random()
    integer|real|text|boolean|object|array of real|array of text|class of object
    wait|work|print|return|assert|destroy|cancel|interrupt|resume|signal|await|request|relinquish|activate|create
    leave|cycle|return|suspend|stop|reset statistics|start simulation
    ask|tell
    at|in|within|until
    first|last|size|count|mean|sum|minimum|maximum|variance
    process|event|routine|method|activity|object
    fifo|lifo|set|store|resource|tally|accumulated|condition|stream
    exponential|uniform|normal|poisson|gamma|erlang|binomial|geometric|weibull|sqrt|log|round|abs|min
    (|)|[|]|{|}|\"|''|,|:|\\|\t|\0|é|\u{feff}|\u{202e}|𝑥|not |-|1 + |x:|\"{|if true then |array of ";

pub fn generator() -> std::io::Result<Generator> {
    let folders = ["tests/conformance", "tests/library", "crates/lcs-sim/examples", "crates/lcs-check/tests"];
    let corpus = folders.into_iter().map(models_in).collect::<Result<Vec<_>, _>>()?.concat();
    let mut words = mutate::families(WORDS);
    words.push(lcs_syntax::keywords().collect());
    Ok(Box::new(move |random| {
        let model = if random.u8(..8) == 0 { random_model(random.u64(..)) } else { pick(random, &corpus).clone() };
        let donor = pick(random, &corpus);
        mutate::repeatedly(random, model, |random, model| mutate::text(random, model, donor, &words))
    }))
}

pub fn attempt(input: &[u8]) -> &'static str {
    let model = Model::from_path(INPUT);
    if may_write(input) { model.check().map_or("refused", |_| "compiled") } else { run_on_two_engines(&model, input) }
}
