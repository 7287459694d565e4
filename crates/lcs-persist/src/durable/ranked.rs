//! Filing the members of a ranked set in their stored order.
//!
//! A rank is read on filing, so a member's attributes may no longer agree with its place. As many members as can keep
//! their own ranks. Each of the others is filed with the rank of a neighbour.

use lcs_check::ir::{ClassId, ExprKind, FieldId, Program, Rank, StatementKind, Type, Variable};
use lcs_codegen::Layout;
use lcs_runtime::{Machine, Mode, Ref, Run};
use std::cmp::Reverse;

#[derive(PartialEq, PartialOrd)]
enum Value {
    Integer(i64),
    Real(f64),
    Text(String),
}

#[derive(PartialEq, PartialOrd)]
enum Key {
    Low(Value),
    High(Reverse<Value>),
}

/// The attributes that rank a set, each with whether high values go first.
pub struct Ranking<'a> {
    program: &'a Program,
    layout: &'a Layout,
    fields: Vec<(FieldId, bool)>,
}

impl<'a> Ranking<'a> {
    /// None if there are no ranks, or if a method gives one.
    pub fn of(ranks: &[Rank], program: &'a Program, layout: &'a Layout) -> Option<Self> {
        let field = |rank: &Rank| {
            let StatementKind::Return(values) = &program[rank.read].body.last()?.kind else { return None };
            let ExprKind::Read(Variable::Field(object, field)) = &values.first()?.kind else { return None };
            matches!(object.kind, ExprKind::Read(Variable::Local(_))).then_some((*field, rank.high))
        };
        let fields: Vec<_> = ranks.iter().map(field).collect::<Option<_>>()?;
        (!fields.is_empty()).then_some(Self { program, layout, fields })
    }

    pub fn file_all<M: Mode>(&self, machine: &mut Machine<M>, members: &[Ref], set: Ref) -> Run {
        let keys: Vec<_> = members.iter().map(|&member| self.keys(machine, member)).collect();
        let in_order = longest_ordered(&keys);
        for (place, &member) in members.iter().enumerate() {
            let lender = members[in_order[in_order.partition_point(|&kept| kept <= place).saturating_sub(1)]];
            let (own, lent) = (self.words(machine, member), self.words(machine, lender));
            own.iter().zip(&lent).for_each(|(&(at, _), &(_, word))| machine.set(member, at, word));
            let filed = machine.file(member, set);
            own.iter().for_each(|&(at, word)| machine.set(member, at, word));
            filed?;
        }
        Ok(())
    }

    /// Where each rank is in a member, and its word.
    fn words<M: Mode>(&self, machine: &mut Machine<M>, member: Ref) -> Vec<(usize, u64)> {
        let class = ClassId(machine.tag(member));
        let places = self.fields.iter().filter_map(|&(field, _)| self.layout.word(class, field));
        places.map(|at| (at, machine.get(member, at))).collect()
    }

    fn keys<M: Mode>(&self, machine: &mut Machine<M>, member: Ref) -> Vec<Key> {
        let words = self.words(machine, member);
        let key = |((_, word), &(field, is_high)): ((usize, u64), &(FieldId, bool))| {
            let value = match self.program[field].ty {
                Type::Real => Value::Real(f64::from_bits(word)),
                Type::Text => Value::Text(machine.text_of(word).into_owned()),
                _ => Value::Integer(word as i64),
            };
            if is_high { Key::High(Reverse(value)) } else { Key::Low(value) }
        };
        words.into_iter().zip(&self.fields).map(key).collect()
    }
}

/// The places of a longest subsequence that never falls.
fn longest_ordered<T: PartialOrd>(items: &[T]) -> Vec<usize> {
    let (mut ends, mut before) = (Vec::<usize>::new(), Vec::new());
    for (place, item) in items.iter().enumerate() {
        let length = ends.partition_point(|&end| items[end] <= *item);
        before.push(length.checked_sub(1).map(|shorter| ends[shorter]));
        match ends.get_mut(length) {
            Some(end) => *end = place,
            None => ends.push(place),
        }
    }
    let mut places: Vec<_> = std::iter::successors(ends.last().copied(), |&place| before[place]).collect();
    places.reverse();
    places
}
