//! `--set NAME=VALUE`.
//!
//! A value is made of literals alone, so that it changes nothing in the program but the parameter's own expression.

use crate::ir::{self, ClassId, GlobalId, Role};
use crate::lower::{Body, Context, build};
use crate::model::{Checker, Meaning, ModuleId, Scope};
use crate::types::Ty;
use lcs_syntax::ast::{self, ExprKind, TextPiece};
use lcs_syntax::{Diagnostic, Span, nearest};

pub struct Setting {
    name: String,
    key: String,
    text: String,
    /// Absent if the text is no expression.
    value: Option<ast::Expr>,
}

pub fn parse(settings: &[(String, String)]) -> Vec<Setting> {
    let parse = |(name, text): &(String, String)| {
        let (value, errors) = lcs_syntax::parse_expression(0, text);
        let (name, key) = (name.clone(), name.trim().to_lowercase());
        Setting { name, key, text: text.clone(), value: errors.is_empty().then_some(value) }
    };
    settings.iter().map(parse).collect()
}

impl<'a> Checker<'a> {
    pub fn setting_for(&self, global: GlobalId) -> Option<&'a Setting> {
        if self.settings.is_empty() || self[global].role != Role::Parameter {
            return None;
        }
        let key = self[global].name.to_lowercase();
        self.settings.iter().rfind(|setting| setting.key == key)
    }

    pub fn apply_settings(&mut self) {
        let parameters: Vec<GlobalId> = self.global_ids().filter(|&id| self[id].role == Role::Parameter).collect();
        for &parameter in &parameters {
            if let Some(setting) = self.setting_for(parameter) {
                self[parameter].replacement = self.replacement(parameter, setting);
            }
        }
        let names: Vec<String> = parameters.iter().map(|&parameter| self[parameter].name.clone()).collect();
        for setting in self.settings {
            if !names.iter().any(|name| name.to_lowercase() == setting.key) && !self.names.in_doubt(&setting.key) {
                self.unknown_parameter(setting, &names);
            }
        }
    }

    fn unknown_parameter(&mut self, setting: &Setting, parameters: &[String]) {
        let title = format!("`--set {}`: the model has no parameter of that name", setting.name);
        let known = match parameters {
            [] => "it has no parameters".to_owned(),
            _ => format!("its parameters are {}", parameters.join(", ")),
        };
        let declared = self.globals.iter().find(|global| global.name.to_lowercase() == setting.key);
        let error = Diagnostic::error(declared.map_or(Span::default(), |global| global.span), title)
            .with_note(known)
            .with_help(format!("only what is declared as `parameter {} = ...` can be set", setting.name));
        let near = nearest(&setting.name, parameters.iter().map(String::as_str));
        self.report(error.with_suggestion(near.filter(|_| declared.is_none())));
    }

    fn replacement(&mut self, parameter: GlobalId, setting: &'a Setting) -> Option<ir::Expr> {
        let (ty, module) = (self[parameter].known_type(), self[parameter].module);
        match ty {
            Ty::Error => return None,
            Ty::Text => return Some(build::text(&setting.text)),
            _ => {}
        }
        let written = setting.value.as_ref().filter(|value| self.is_literal(module, value));
        let value = written.and_then(|value| self.literal(module, value, &ty, &setting.text));
        if value.is_none() {
            let reals = (0..ty.innermost().1).fold(Ty::Real, |element, _| Ty::array(element));
            let is_real = written.is_some_and(|value| self.literal(module, value, &reals, &setting.text).is_some());
            let help = self.setting_advice(parameter, is_real);
            let title = format!("`--set {}={}`: the value must be {}", setting.name, setting.text, self.describe(&ty));
            self.error(self[parameter].span, title, help);
        }
        value
    }

    fn setting_advice(&self, parameter: GlobalId, is_real: bool) -> String {
        let (name, ty) = (&self[parameter].name, self[parameter].known_type());
        let default = match self[parameter].written_value.map(|value| &value.kind) {
            Some(ExprKind::Integer(default)) => *default,
            _ => 2,
        };
        match &ty {
            Ty::Array(_) if is_real && ty.innermost().0.is_integer() => {
                "the default's elements are integers; to allow reals, write one with a point, as in 2.0".into()
            }
            Ty::Integer if is_real => {
                format!("the default is an integer; to allow reals, write it as `parameter {name} = {default}.0`")
            }
            Ty::Integer => format!("give a whole number, as in `--set {name}={default}`"),
            Ty::Real => format!("give a number, as in `--set {name}=2.5`"),
            Ty::Boolean => "give true or false".into(),
            Ty::Enumeration(enumeration) => format!("give one of {}", self.program[*enumeration].values.join(", ")),
            Ty::Array(_) => format!("give the values in square brackets, as in `--set \"{name}=[1, 2, 3]\"`"),
            _ => "give the value as the model would write it, without variables or calls".into(),
        }
    }

    fn is_literal(&mut self, module: ModuleId, value: &'a ast::Expr) -> bool {
        match &value.kind {
            ExprKind::Integer(_) | ExprKind::Real(_) | ExprKind::Boolean(_) | ExprKind::Null => true,
            ExprKind::ClassValue(_) => true,
            ExprKind::Text(pieces) => pieces.iter().all(|piece| matches!(piece, TextPiece::Literal(_))),
            ExprKind::Array(items) => items.iter().all(|item| self.is_literal(module, item)),
            ExprKind::Negate(value) | ExprKind::Unit { value, .. } => self.is_literal(module, value),
            ExprKind::Binary { left, right, .. } => self.is_literal(module, left) && self.is_literal(module, right),
            ExprKind::Name(name) => match self.quietly(|checker| checker.find_value(module, name)) {
                Some(Some(meaning)) => matches!(meaning, Meaning::Value(..)),
                Some(None) => name.key == "pi" || name.key == "infinity",
                None => false,
            },
            _ => false,
        }
    }

    /// The result, unless there was an error. None is reported, since a setting has no place in the sources.
    fn quietly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        (self.quiet, self.muted) = (true, 0);
        let result = work(self);
        self.quiet = false;
        (self.muted == 0).then_some(result)
    }

    fn literal(&mut self, module: ModuleId, value: &'a ast::Expr, ty: &Ty, text: &str) -> Option<ir::Expr> {
        if let (ExprKind::Array(items), Ty::Array(element)) = (&value.kind, ty) {
            let items = items.iter().map(|item| self.literal(module, item, element, text)).collect::<Option<_>>()?;
            return Some(build::array(items, ty.lower()));
        }
        if let Some(whole) = whole_with_exponent(value, text).filter(|_| *ty == Ty::Integer) {
            return Some(build::integer(whole));
        }
        let scope = Scope::of(module, ClassId::SYSTEM);
        self.quietly(|checker| Body::new(checker, scope, Context::Value, value.span).typed(value, ty))
    }
}

/// `1e6` is a real in a model, but on a command line it is how people write a million.
fn whole_with_exponent(value: &ast::Expr, text: &str) -> Option<i64> {
    match &value.kind {
        ExprKind::Negate(inner) => whole_with_exponent(inner, text).map(|whole| -whole),
        ExprKind::Real(real) => {
            let written = text.get(value.span.start as usize..value.span.end as usize)?;
            (written.contains(['e', 'E']) && real.fract() == 0.0 && *real < i64::MAX as f64).then_some(*real as i64)
        }
        _ => None,
    }
}
