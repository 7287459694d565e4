//! `read` and `write`.

use super::lifecycle::Given;
use super::resolve::Found;
use super::{Body, Heading, Value, build};
use crate::ir::{self, Callee, ClassId, Column, Expr, FieldId, Operation, StatementKind, Table, TableId, Variable};
use crate::model::Map;
use crate::types::Ty;
use lcs_syntax::ast::{self, ExprKind, Name};

fn fits_a_cell(ty: &Ty) -> bool {
    ty.is_ordered() || *ty == Ty::Boolean
}

impl<'a> Body<'_, 'a> {
    pub(super) fn read_objects(&mut self, name: &'a Name, file: &'a ast::Expr, set: Option<&'a ast::Expr>) {
        self.only_in_main("read");
        let (class, file) = (self.creatable(name), self.typed(file, &Ty::Text));
        let set = set.map(|node| (self.members(node), node.span));
        let Some(class) = class else { return };
        let (table, cells) = self.table_of(class);
        let heading = Heading::initialisation("creation", self.span, class);
        let constructor = self.cx.generate(heading, |body, _| body.construct(class, &body.this(), &cells));
        let rows = self.open(table, vec![file]);
        let set = set.map(|((set, member), span)| (self.keep(set), member, span));
        self.each_row(rows, |body| {
            let object = body.new_object(Value::new(build::class_value(class), Ty::Class(class)), &None);
            let construct = build::call(Callee::Function(constructor), object.clone(), Vec::new(), ir::Type::Nothing);
            body.emit(StatementKind::Evaluate(construct));
            if let Some((set, member, span)) = set {
                let member = body.convert(Value::new(object, Ty::Object(class)), &member, span);
                body.perform(Operation::File, [member, set]);
            }
        });
    }

    fn table_of(&mut self, class: ClassId) -> (Table, Map<FieldId, Given>) {
        let (mut table, mut cells) = (Table { columns: Vec::new(), other_names: Vec::new() }, Map::default());
        for declarations in self.cx[class].layout.clone().iter() {
            let attribute = &self.cx[declarations[0]];
            let (name, ty, field) = (attribute.name.text.clone(), attribute.ty.clone(), attribute.field);
            if !fits_a_cell(&ty) || !declarations.iter().any(|&each| self.cx[each].public) {
                table.other_names.push(name);
                continue;
            }
            let column = table.columns.len() as u32;
            let condition = Some(build::operate(Operation::HasCell(column), [], ir::Type::Boolean));
            cells.insert(field, Given { value: self.cell(column, &ty), condition });
            table.columns.push(Column {
                name,
                ty: ty.lower(),
                has_declared_value: self.cx.valued(declarations).is_some(),
            });
        }
        (table, cells)
    }

    fn cell(&mut self, column: u32, ty: &Ty) -> Expr {
        let stored = if ty.is_integer() { Ty::Integer } else { ty.clone() };
        self.convert(Value::operate(Operation::Cell(column), [], stored), ty, self.span)
    }

    /// Gives the number of rows.
    fn open(&mut self, table: Table, operands: Vec<Expr>) -> Expr {
        self.cx.program.tables.push(table);
        let table = TableId(self.cx.program.tables.len() as u32 - 1);
        let operation = Operation::OpenTable(table, self.cx.reads_setting(&operands[0]));
        self.keep(build::operate(operation, operands, ir::Type::Integer))
    }

    fn each_row(&mut self, rows: Expr, work: impl FnOnce(&mut Self)) {
        self.repeat(rows, |body| {
            body.perform(Operation::NextRow, []);
            work(body);
        });
        self.perform(Operation::CloseTable, []);
    }

    pub(super) fn read_column(&mut self, place: &'a ast::Expr, file: &'a ast::Expr, column: &'a ast::Expr) {
        self.only_in_main("read");
        let operands = vec![self.typed(file, &Ty::Text), self.typed(column, &Ty::Text)];
        if let ExprKind::Name(name) = &place.kind
            && let Found::Undeclared(_) = self.find(name)
        {
            return self.unknown(name, &format!("declare it first, as in `define {name} as array of real`"));
        }
        let Some(target) = self.place(place) else { return };
        let element = match &target.ty {
            Ty::Error => return,
            Ty::Array(element) if fits_a_cell(element) => (**element).clone(),
            other => {
                let help = "read it into an array of numbers, booleans, texts or values of an enumeration";
                return self.cx.error(
                    place.span,
                    format!("a column cannot be read into {}", self.cx.describe(other)),
                    help,
                );
            }
        };
        let columns = vec![Column { name: String::new(), ty: element.lower(), has_declared_value: false }];
        let rows = self.open(Table { columns, other_names: Vec::new() }, operands);
        let (ty, array) = (target.ty.clone(), self.temporary(target.ty.lower()));
        self.set(Variable::Local(array), build::word(0, ty.lower()));
        self.each_row(rows, |body| {
            let value = body.cell(0, &element);
            body.emit(StatementKind::Append(build::whole(Variable::Local(array)), value));
        });
        self.assign_to(Some(target), Value::new(build::local(array, ty.lower()), ty), place.span);
    }

    pub(super) fn write_row(&mut self, values: &'a [ast::Expr], file: &'a ast::Expr) {
        let mut operands: Vec<Expr> = values.iter().map(|value| self.value(value).expr).collect();
        operands.push(self.typed(file, &Ty::Text));
        self.perform(Operation::Write, operands);
    }
}
