//! The code of one function.
//!
//! Compiled code never traps or unwinds. An error jumps to a fault block, which tells the run time where
//! it was and returns, and every caller tests `Context::failed`.

mod arithmetic;
mod calls;
mod direct;
mod expressions;
mod loops;
mod memory;
mod objects;
mod operations;
mod pieces;
mod places;
mod plumbing;
mod statements;
mod storage;
mod suspension;

use crate::jit::{Jit, result_type, value_type};
use crate::tables::Tables;
use crate::{Layout, Target};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, FuncRef, InstBuilder, SigRef, StackSlotData, StackSlotKind, Value};
use cranelift_frontend::FunctionBuilder;
use lcs_analysis::Facts;
use lcs_check::ir::{Function, FunctionId, Program, Statement, Variable};
use lcs_runtime::abi::Helper;
use lcs_runtime::{Context, Fault, offsets};
use rustc_hash::FxHashMap;
use std::mem::offset_of;
use storage::{Hold, Slots, Storage, Val};

#[derive(Clone, Copy)]
pub struct Unit<'a> {
    pub facts: &'a Facts<'a>,
    pub layout: &'a Layout,
    pub target: Target,
    pub function: FunctionId,
}

#[derive(Clone, Copy)]
struct Loop {
    next_turn: Block,
    exit: Block,
    /// How many attempts are open outside it.
    attempts: usize,
}

struct Emitter<'a, 'e, 'b> {
    facts: &'a Facts<'a>,
    program: &'a Program,
    layout: &'a Layout,
    target: Target,
    id: FunctionId,
    function: &'a Function,
    tables: &'e mut Tables<'a>,
    builder: &'e mut FunctionBuilder<'b>,
    jit: &'e mut Jit<'a>,
    helpers: FxHashMap<Helper, SigRef>,
    imports: FxHashMap<FunctionId, FuncRef>,
    machine: Value,
    heap: Value,
    this: Value,
    /// Of a time-elapsing function: its frame.
    frame: Option<memory::Record>,
    /// Of a huge plain function: where its locals are.
    stack: Option<Value>,
    /// The blocks that errors jump to, and how many jumps there are.
    faults: Vec<Block>,
    checks: usize,
    /// Takes the result, frees what the function owns, and returns.
    exit: Block,
    locals: Vec<Storage>,
    slots: Slots,
    resumptions: suspension::Resumptions,
    loops: Vec<Loop>,
    attempts: usize,
    /// The statement being emitted, its number for the run time, and how many have been begun.
    statement: Option<&'a Statement>,
    number: u32,
    position: usize,
    /// An earlier statement draws.
    has_drawn: bool,
    /// The code may run as part of a waiting condition.
    watching: bool,
    /// The code reports what it reaches.
    reaching: bool,
}

pub fn function<'a>(unit: Unit<'a>, tables: &mut Tables<'a>, builder: &mut FunctionBuilder, jit: &mut Jit<'a>) {
    let (function, full_tasks) = (&unit.facts.program[unit.function], tables.model.features.full_tasks);
    let (mut emitter, arguments) = Emitter::new(unit, tables, builder, jit);
    emitter.slots = Slots::new(pieces::weight(&function.body) > pieces::MOST_WEIGHT, full_tasks, function.parameters);
    if function.elapsing {
        emitter.elapsing_function(emitter.this)
    } else if emitter.slots.is_huge {
        emitter.huge_plain_function(&arguments)
    } else {
        emitter.plain_function(&arguments)
    }
    emitter.emit_fault_blocks();
}

impl<'a, 'e, 'b> Emitter<'a, 'e, 'b> {
    /// Begins the code. Gives its parameters after the machine and the object.
    fn new(
        unit: Unit<'a>,
        tables: &'e mut Tables<'a>,
        builder: &'e mut FunctionBuilder<'b>,
        jit: &'e mut Jit<'a>,
    ) -> (Self, Vec<Value>) {
        let Unit { facts, layout, target, function: id } = unit;
        let function = &facts.program[id];
        let [entry, exit] = [(); 2].map(|()| builder.create_block());
        builder.append_block_params_for_function_params(entry);
        builder.append_block_param(exit, result_type(function));
        builder.switch_to_block(entry);
        builder.seal_block(entry);
        let parameters = builder.block_params(entry).to_vec();
        let heap = builder.ins().load(I64, plumbing::CONSTANT, parameters[0], offsets::HEAP_BASE as i32);
        let emitter = Emitter {
            facts,
            program: facts.program,
            layout,
            target,
            id,
            function,
            number: tables.model.functions[id.index()].statement,
            reaching: tables.model.features.sites,
            slots: Slots::default(),
            tables,
            builder,
            jit,
            helpers: FxHashMap::default(),
            imports: FxHashMap::default(),
            machine: parameters[0],
            heap,
            this: parameters[1],
            frame: None,
            stack: None,
            faults: Vec::new(),
            checks: 0,
            exit,
            locals: Vec::new(),
            resumptions: suspension::Resumptions::default(),
            loops: Vec::new(),
            attempts: 0,
            statement: None,
            position: 0,
            has_drawn: false,
            watching: facts.in_condition[id.index()],
        };
        (emitter, parameters[2..].to_vec())
    }

    fn unit(&self) -> Unit<'a> {
        Unit { facts: self.facts, layout: self.layout, target: self.target, function: self.id }
    }

    fn huge_plain_function(&mut self, arguments: &[Value]) {
        let slot = self.builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 0, 3));
        self.stack = Some(self.builder.ins().stack_addr(I64, slot, 0));
        self.slots.result = Some(self.new_storage(result_type(self.function), false));
        self.plain_function(arguments);
        self.builder.func.sized_stack_slots[slot].size = self.slots.stack_bytes();
    }

    fn plain_function(&mut self, arguments: &[Value]) {
        let function = self.function;
        // Hidden temporaries are found only as the body is emitted, so they are cleared in a block that comes first.
        let [clearing, start] = self.new_blocks();
        self.builder.ins().jump(clearing, &[]);
        self.builder.switch_to_block(start);
        let is_recursive = self.facts.calls.is_recursive(self.id);
        if is_recursive {
            self.descend();
        }
        let mut assigned = vec![false; function.locals.len()];
        Statement::visit_all(&function.body, &mut |statement| {
            if let Some(Variable::Local(local)) = statement.place().map(|place| &place.root) {
                assigned[local.index()] = true;
            }
        });
        for (index, ty) in function.locals.iter().enumerate() {
            // An argument is borrowed from the caller, unless the function changes it.
            let owns = ty.is_owned() && (index >= function.parameters || assigned[index]);
            let storage = self.new_storage(value_type(ty), owns);
            self.locals.push(storage);
            if let Some(&argument) = arguments.get(index) {
                let value = if owns { self.own(Val { value: argument, hold: Hold::Steady }) } else { argument };
                self.put(storage, value);
            }
        }
        self.body();
        self.enter(self.exit);
        self.free_storage();
        if is_recursive {
            self.add_to_context(offset_of!(Context, depth_left), 1);
        }
        let result = self.builder.block_params(self.exit)[0];
        self.builder.ins().return_(&[result]);
        self.enter(clearing);
        self.clear_storage();
        self.builder.ins().jump(start, &[]);
    }

    fn body(&mut self) {
        self.block(&self.function.body);
        let nothing = self.zero(result_type(self.function));
        self.builder.ins().jump(self.exit, &[nothing.into()]);
    }

    /// The limit on depth is a count, so that it is the same everywhere. The stack is watched too, for huge frames.
    fn descend(&mut self) {
        let left = self.add_to_context(offset_of!(Context, depth_left), -1);
        let too_many = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, left, 0);
        let (pointer, limit) =
            (self.builder.ins().get_stack_pointer(I64), self.context(I64, offset_of!(Context, stack_limit)));
        let too_low = self.builder.ins().icmp(IntCC::UnsignedLessThan, pointer, limit);
        let too_deep = self.builder.ins().bor(too_many, too_low);
        self.fail_if(too_deep, Fault::TooDeep, &[]);
        self.poll();
    }

    fn emit_fault_blocks(&mut self) {
        for block in std::mem::take(&mut self.faults) {
            self.enter(block);
            let &[code, first, second] = self.builder.block_params(block) else { unreachable!("it has three") };
            self.call_unchecked(Helper::Fault, &[code, self.this, first, second]);
            let nothing = self.zero(self.builder.func.signature.returns[0].value_type);
            self.builder.ins().return_(&[nothing]);
        }
    }
}
