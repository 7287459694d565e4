//! The numbers that the first release gave to statements, tells, points and the words of frames as it emitted code.

use super::calls::{
    CHANGES_INSTANCES, CHANGES_SETS, Calls, DISTURBS_VALUES, Does, Reach, SUSPENDS, suspends, visit_expressions,
};
use super::frames::{Frames, Point, Slot};
use crate::names::{position, shape};
use lcs_check::ir::{
    Call, Callee, ClassId, Expr, ExprKind, FunctionId, Law, Operation, Program, Role, SelectorId, Statement,
    StatementKind, Type, Variable,
};
use lcs_state::Shape;
use lcs_state::schema::{Local, Place};
use lcs_syntax::Span;

#[derive(Default)]
pub struct Code {
    pub statements: Vec<Span>,
    /// Their numbers follow those of the program's selectors.
    pub tells: Vec<(SelectorId, Span)>,
    pub points: Vec<Point>,
    /// By function; zeros and empty unless it is time-elapsing and was compiled.
    pub frames: Vec<Frames>,
}

/// Who owned a text or array, which decided whether a loop over it needed a word of the frame.
#[derive(Clone, Copy, PartialEq)]
enum Hold {
    Steady,
    Fragile,
    Owned,
}

struct Walk<'a> {
    program: &'a Program,
    calls: &'a Calls<'a>,
    reach: &'a Reach,
    code: &'a mut Code,
    function: FunctionId,
    frames: Frames,
    /// How many statements have begun; and the position and span of the one whose own operands are walked.
    begun: usize,
    statement: (usize, Span),
    loops: u32,
    operands: u32,
}

impl Code {
    pub fn new(program: &Program, calls: &Calls, reach: &Reach, full_tasks: bool) -> Self {
        let statements = program.functions.iter().flat_map(|function| [function.span, function.end]).collect();
        let frames = program.functions.iter().map(|_| Frames::default()).collect();
        let mut code = Self { statements, frames, ..Self::default() };
        let mut is_due: Vec<bool> = reach.simulated.iter().zip(&reach.outside_simulation).map(|(a, b)| a | b).collect();
        let mut order = Vec::new();
        (0..program.functions.len() as u32)
            .for_each(|id| put_in_order(program, FunctionId(id), &mut is_due, &mut order));
        for function in order {
            let (frames, statement) = (Frames::default(), (0, Span::default()));
            let mut walk = Walk {
                program,
                calls,
                reach,
                code: &mut code,
                function,
                frames,
                begun: 0,
                statement,
                loops: 0,
                operands: 0,
            };
            if program[function].elapsing {
                walk.frames = Frames::new(&program[function], full_tasks, walk.code.points.len());
                let parameters = walk.frames.parameters();
                walk.add_point(Place::Start, parameters, None);
            }
            walk.block(&program[function].body);
            code.frames[function.index()] = walk.frames;
        }
        code
    }
}

/// A life came before the code that activates it.
fn put_in_order(program: &Program, function: FunctionId, is_due: &mut [bool], order: &mut Vec<FunctionId>) {
    if std::mem::take(&mut is_due[function.index()]) {
        Statement::visit_all(&program[function].body, &mut |statement| {
            if let StatementKind::Activate { process, .. } = &statement.kind {
                let class = if let Type::Object(class) = process.ty { class } else { ClassId::OBJECT };
                program[class].life.into_iter().for_each(|life| put_in_order(program, life, is_due, order));
            }
        });
        order.push(function);
    }
}

impl Walk<'_> {
    fn add_point(&mut self, place: Place, slots: Vec<Slot>, result: Option<Shape>) -> usize {
        self.code.points.push(Point { function: self.function, place, slots, result });
        self.code.points.len() - 1
    }

    fn suspend(&mut self, result: Option<Shape>) {
        let (at, span) = self.statement;
        let (place, slots) = (Place::After(position(span), self.frames.next_ordinal(span)), self.frames.kept_at(at));
        self.add_point(place, slots, result);
    }

    fn block(&mut self, statements: &[Statement]) {
        let outer = self.statement;
        for statement in statements {
            self.begun += 1;
            self.statement = (self.begun, statement.span);
            self.code.statements.push(statement.span);
            self.statement(statement);
        }
        self.statement = outer;
    }

    fn statement(&mut self, statement: &Statement) {
        use StatementKind::*;
        match &statement.kind {
            Yielding(call, _) => self.call(call),
            If(branches, otherwise) => {
                for branch in branches {
                    self.code.statements.push(branch.span);
                    self.expression(&branch.condition);
                    self.block(&branch.body);
                }
                self.block(otherwise);
            }
            Each { source, body, .. } => self.each_loop(source, body),
            EachInstance { body, class, .. } => {
                let turn = self.calls.of_turn(body, false);
                self.member_loop(None, *class, turn & CHANGES_INSTANCES != 0, turn, body);
            }
            WaitUntil { condition, priority } => {
                [priority, condition].into_iter().for_each(|it| _ = self.expression(it))
            }
            _ => _ = self.operands(&statement.operands()),
        }
        match &statement.kind {
            While(_, body) => self.loop_body(body),
            Count { last, step, body, .. } => self.count_loop([last, step], body),
            Tell { selector, .. } => self.code.tells.push((*selector, statement.span)),
            Wait { .. } | WaitUntil { .. } | StartSimulation(_) => self.suspend(None),
            Attempt { body, on_timeout, on_interrupt, .. } => self.attempt(body, on_timeout, on_interrupt.as_deref()),
            _ => {}
        }
    }

    fn attempt(&mut self, body: &[Statement], on_timeout: &[Statement], on_interrupt: Option<&[Statement]>) {
        let at = position(self.statement.1);
        let handlers = [(Place::OnTimeout(at), Some(on_timeout)), (Place::OnInterrupt(at), on_interrupt)];
        let points = handlers.map(|(place, handler)| Some((handler?, self.add_point(place, Vec::new(), None))));
        self.block(body);
        let end = self.begun;
        for (handler, point) in points.into_iter().flatten() {
            self.code.points[point].slots = self.frames.kept_at(end);
            self.block(handler);
        }
    }

    fn loop_body(&mut self, body: &[Statement]) {
        self.loops += 1;
        self.block(body);
        self.loops -= 1;
    }

    /// A word for the length of a loop, if the first release needed one. It matters only if the loop can suspend and go on.
    fn loop_state(&mut self, name: Option<fn(u32) -> Local>, ty: Type, owns: bool, turn: Does) -> Option<usize> {
        let outlasts = turn & SUSPENDS != 0;
        let name = name.filter(|_| outlasts).map(|name| name(self.loops));
        (self.program[self.function].elapsing && (owns || outlasts))
            .then(|| self.frames.begin_temporary(name, ty, owns))
    }

    fn count_loop(&mut self, bounds: [&Expr; 2], body: &[Statement]) {
        let turn = self.calls.of_turn(body, false);
        let mut words = vec![self.loop_state(Some(Local::Counter), Type::Integer, false, turn)];
        for (name, bound) in [Local::Last, Local::Step].into_iter().zip(bounds) {
            if !matches!(bound.kind, ExprKind::Word(_)) {
                words.push(self.loop_state(Some(name), Type::Integer, false, turn));
            }
        }
        self.loop_body(body);
        self.frames.end_temporaries(words);
    }

    fn each_loop(&mut self, source: &Expr, body: &[Statement]) {
        let (hold, turn) = (self.expression(source), self.calls.of_turn(body, false));
        if let Type::Set(member) = source.ty {
            return self.member_loop(Some(Local::Set), member, turn & CHANGES_SETS != 0, turn, body);
        }
        let (mut owns, locals) =
            (hold == Hold::Owned || turn & DISTURBS_VALUES != 0, &self.program[self.function].locals);
        Statement::visit_all(body, &mut |statement| {
            let root = statement.place().map(|place| &place.root);
            owns |= matches!(root, Some(Variable::Local(local)) if matches!(locals[local.index()], Type::Array(_)));
        });
        self.array_loop(source.ty.clone(), owns, turn, body);
    }

    fn member_loop(
        &mut self,
        name: Option<fn(u32) -> Local>,
        member: ClassId,
        copies: bool,
        turn: Does,
        body: &[Statement],
    ) {
        if !copies {
            return self.loop_body(body);
        }
        let set = self.loop_state(name, Type::Set(member), false, turn);
        self.array_loop(Type::Array(Box::new(Type::Object(member))), true, turn, body);
        self.frames.end_temporaries([set]);
    }

    fn array_loop(&mut self, ty: Type, owns: bool, turn: Does, body: &[Statement]) {
        let items = self.loop_state(Some(Local::Items), ty, owns, turn);
        let done = self.loop_state(Some(Local::Done), Type::Integer, false, turn);
        self.loop_body(body);
        self.frames.end_temporaries([done, items]);
    }

    fn expression(&mut self, expr: &Expr) -> Hold {
        let (mut whole, mut indexes) = (expr, Vec::new());
        while let ExprKind::Element(outer, index) = &whole.kind {
            indexes.insert(0, &**index);
            whole = outer;
        }
        match &whole.kind {
            ExprKind::Read(variable) => {
                self.operands(&variable.object().into_iter().chain(indexes).collect::<Vec<_>>());
                let role = match variable {
                    Variable::Local(_) => Role::Constant,
                    Variable::Global(global) => self.program[*global].role,
                    Variable::Field(_, field) => self.program[*field].role,
                };
                return if matches!(role, Role::Constant | Role::Parameter) { Hold::Steady } else { Hold::Fragile };
            }
            _ if !indexes.is_empty() => return self.operands(&[vec![whole], indexes].concat()),
            ExprKind::Operate(Operation::Draw(Law::Empirical), _) => return self.operands(&expr.operands()),
            ExprKind::Choose(..) => expr.operands().into_iter().for_each(|operand| _ = self.expression(operand)),
            ExprKind::Call(call) => self.call(call),
            _ => _ = self.operands(&expr.operands()),
        }
        if let ExprKind::Operate(operation, _) = &expr.kind
            && suspends(operation)
        {
            self.suspend(Some(shape(&expr.ty)));
        }
        Hold::Owned
    }

    fn call(&mut self, call: &Call) {
        self.operands(&Vec::from_iter(call.operands()));
        let is_answered = match call.callee {
            Callee::Function(_) => true,
            Callee::Selector(selector) | Callee::Lookup(selector) => {
                self.program[selector].answers.iter().any(|(class, _)| self.reach.has_instances[class.index()])
            }
        };
        match self.calls.is_elapsing(call.callee) {
            true if is_answered => self.suspend(None),
            true => _ = self.frames.next_ordinal(self.statement.1),
            false => {}
        }
    }

    /// Gives the hold of the first.
    fn operands(&mut self, exprs: &[&Expr]) -> Hold {
        if !self.program[self.function].elapsing {
            return Hold::Owned;
        }
        let mut later = vec![0; exprs.len()];
        for index in (1..exprs.len()).rev() {
            later[index - 1] = later[index] | self.calls.of_expression(exprs[index]);
        }
        let (outer, mut first, mut words) = (self.operands, None, Vec::new());
        for (expr, later) in exprs.iter().zip(later) {
            let (hold, waits) = (self.expression(expr), later & SUSPENDS != 0);
            let name = Some(Local::Operand(self.operands));
            words.push(waits.then(|| self.frames.begin_temporary(name, expr.ty.clone(), expr.ty.is_owned())));
            let is_copied = waits || later & DISTURBS_VALUES != 0 && hold == Hold::Fragile;
            first.get_or_insert(if is_copied { Hold::Owned } else { hold });
            self.operands += 1;
        }
        self.operands = outer;
        self.frames.end_temporaries(words);
        first.unwrap_or(Hold::Owned)
    }
}

/// A function that weighed more than a thousand had all its locals in its frame.
pub fn is_huge(body: &[Statement]) -> bool {
    let mut weight = 0;
    Statement::visit_all(body, &mut |statement| {
        weight += statement.blocks().len().max(1);
        visit_expressions(statement, &mut |expr| {
            weight += if let ExprKind::Array(items) = &expr.kind { items.len() } else { 0 }
        });
    });
    weight > 1000
}
