//! The tables of the model that grow as code is emitted.

use crate::{Layout, StatementInfo};
use lcs_analysis::{Facts, Hazards, class_of};
use lcs_check::ir::{
    ClassId, Expr, FieldId, FunctionId, PartKind, Program, SelectorId, Statement, StatementKind, Type,
};
use lcs_runtime::memory::record::MOST_TAGS;
use lcs_runtime::model::{self, ClassTable, Hazard, Model, Point};
use lcs_syntax::Span;
use rustc_hash::FxHashMap;

/// Where the instances of a declared class have a field.
#[derive(Clone)]
pub enum FieldWord {
    Fixed(usize),
    ByClass(ClassTable),
}

pub struct Tables<'a> {
    facts: &'a Facts<'a>,
    hazards: Option<&'a Hazards>,
    pub model: Model,
    statements: Vec<StatementInfo>,
    texts: FxHashMap<String, usize>,
    types: FxHashMap<model::Type, u64>,
    fields: FxHashMap<(ClassId, FieldId), FieldWord>,
}

fn run_time_hazard(hazard: lcs_analysis::Hazard) -> Hazard {
    Hazard { reaches: hazard.reaches, delay: hazard.delay, is_private: hazard.is_private }
}

impl<'a> Tables<'a> {
    pub fn new(facts: &'a Facts<'a>, hazards: Option<&'a Hazards>, model: Model) -> Self {
        let (texts, types, fields) = Default::default();
        let mut tables = Self { facts, hazards, model, statements: Vec::new(), texts, types, fields };
        for (index, function) in facts.program.functions.iter().enumerate() {
            let id = FunctionId(index as u32);
            let (statement, last_statement) =
                (tables.statement(function.span, id, false), tables.statement(function.end, id, false));
            tables.model.functions.push(model::Function {
                name: function.name.clone(),
                parameters: function.parameters,
                result: function.results.first().map(Layout::run_time_type).unwrap_or_default(),
                elapsing: function.elapsing,
                occupies: function.occupies,
                hazard: tables.hazard(|hazards| hazards.of_function(id)),
                statement,
                last_statement,
                ..model::Function::default()
            });
        }
        for (index, selector) in facts.program.selectors.iter().enumerate() {
            let (id, answers) = (SelectorId(index as u32), facts.answers(SelectorId(index as u32)));
            let answer = selector.answers.first().map(|&(_, function)| &facts.program[function]);
            let parameters = answer.map_or(&[][..], |function| &function.locals[..function.parameters]);
            tables.model.selectors.push(model::Selector {
                name: selector.name.clone(),
                answers: ClassTable::new(answers.clone().map(|(class, function)| (class.0, function.0))),
                passed_on: selector.passed_on.iter().map(|class| class.0).collect(),
                resolver: selector.resolver.map(|resolver| resolver.0),
                parameters: parameters.len(),
                owned: (0..parameters.len()).filter(|&index| parameters[index].is_owned()).collect(),
                hazard: tables.hazard(|hazards| hazards.of_message(id)),
                only_answer: answers.clone().next().map(|(_, function)| function.0).filter(|&first| {
                    selector.certain
                        && selector.resolver.is_none()
                        && answers.clone().all(|(_, function)| function.0 == first)
                }),
                statement: 0,
                direct: None,
            });
        }
        if let Some(hazards) = hazards {
            let time_limit = run_time_hazard(hazards.of_time_limit());
            let has_private_work = hazards.has_private_work;
            tables.model.lookahead = model::Lookahead {
                least_delay: hazards.least_delay,
                reaches: hazards.reaches,
                has_private_work,
                time_limit,
            };
        }
        tables
    }

    fn hazard(&self, of: impl FnOnce(&Hazards) -> lcs_analysis::Hazard) -> Hazard {
        self.hazards.map(of).map(run_time_hazard).unwrap_or_default()
    }

    /// By function: the run time calls it.
    pub fn functions_with_entries(&self) -> Vec<bool> {
        let program = self.facts.program;
        let mut called = vec![Program::SETUP];
        let mut told = vec![false; program.selectors.len()];
        for function in &program.functions {
            Statement::visit_all(&function.body, &mut |statement| {
                if let StatementKind::Tell { selector, .. } = statement.kind {
                    told[selector.index()] = true;
                }
            });
        }
        for (selector, _) in program.selectors.iter().zip(told).filter(|&(_, is_told)| is_told) {
            called.extend(selector.answers.iter().map(|&(_, function)| function).chain(selector.resolver));
        }
        for class in &program.classes {
            called.extend([class.after_life, class.destroy, class.restore].into_iter().flatten());
            called.extend(class.first_values.iter().map(|&(_, assign)| assign));
        }
        for part in &program.parts {
            if let PartKind::Set { ranks, key, .. } = &part.kind {
                called.extend(ranks.iter().map(|rank| rank.read).chain(*key));
            }
        }
        called.extend(program.activities.iter().flat_map(|activity| [activity.test, activity.body]));
        called.extend(program.globals.iter().filter_map(|global| global.assign));
        let mut needs_entry = vec![false; program.functions.len()];
        called.into_iter().for_each(|function| needs_entry[function.index()] = true);
        needs_entry
    }

    pub fn statement(&mut self, span: Span, function: FunctionId, work: bool) -> u32 {
        self.statements.push(StatementInfo { span, function, work });
        self.statements.len() as u32 - 1
    }

    /// A place to go on from: in a statement, or without one at the start.
    pub fn point(&mut self, function: FunctionId, number: u32, statement: Option<&Statement>) -> u32 {
        let hazard = self.hazard(|hazards| {
            statement.map_or(hazards.of_function(function), |statement| hazards.of_resumption(statement))
        });
        self.model.points.push(Point { function: function.0, code: None, statement: number, hazard });
        self.model.points.len() as u32 - 1
    }

    pub fn selector_for_tell(&mut self, selector: SelectorId, statement: u32) -> u64 {
        self.model.selectors.push(model::Selector { statement, ..self.model.selectors[selector.index()].clone() });
        self.model.selectors.len() as u64 - 1
    }

    pub fn text(&mut self, text: &str) -> usize {
        *self.texts.entry(text.to_owned()).or_insert_with(|| {
            self.model.texts.push(text.to_owned());
            self.model.texts.len() - 1
        })
    }

    pub fn type_number(&mut self, ty: &Type) -> u64 {
        *self.types.entry(Layout::run_time_type(ty)).or_insert_with_key(|ty| {
            self.model.types.push(ty.clone());
            self.model.types.len() as u64 - 1
        })
    }

    pub fn row_types(&mut self, values: &[Expr]) -> u64 {
        self.model.tables.push(values.iter().map(|value| Layout::run_time_type(&value.ty)).collect());
        self.model.tables.len() as u64 - 1
    }

    pub fn field_word(&mut self, layout: &Layout, object: &Expr, field: FieldId) -> FieldWord {
        let class = class_of(object);
        let find = || {
            let words = self.facts.program[class]
                .admitted
                .iter()
                .filter_map(|&admitted| Some((admitted.0, layout.word(admitted, field)? as u32)));
            let first = words.clone().next().map_or(0, |(_, word)| word);
            if words.clone().all(|(_, word)| word == first) {
                FieldWord::Fixed(first as usize)
            } else {
                FieldWord::ByClass(ClassTable::new(words))
            }
        };
        self.fields.entry((class, field)).or_insert_with(find).clone()
    }

    pub fn finish(self) -> Result<(Model, Vec<StatementInfo>, Vec<ClassTable>), String> {
        let model = &self.model;
        if [model.classes.len(), model.points.len(), model.selectors.len(), model.parts.len()]
            .iter()
            .any(|&count| count >= MOST_TAGS - 1)
        {
            return Err(format!(
                "the model is too large: it may have {MOST_TAGS} classes, parts, waits and tells of each kind"
            ));
        }
        let by_class = |word| if let FieldWord::ByClass(table) = word { Some(table) } else { None };
        Ok((self.model, self.statements, self.fields.into_values().filter_map(by_class).collect()))
    }
}
