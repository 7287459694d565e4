//! The ways out of code that has failed. Each tells the run time of its statement, and of the calls that were inlined
//! around that.

use super::Emitter;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use lcs_mir::{LocalId, SourceId};
use lcs_runtime::abi::Helper;
use lcs_runtime::{Context, Fault};
use rustc_hash::FxHashMap;
use std::mem::offset_of;

/// Register allocation takes time quadratic in the jumps to one block.
const CHECKS_PER_FAULT_BLOCK: usize = 64;

/// The call that was inlined, if any, and the object for which the code runs.
type Scope = (Option<SourceId>, LocalId);

#[derive(Default)]
pub struct Faults {
    blocks: Vec<(Block, Scope)>,
    /// The latest block of each scope, and how many jumps there are to it.
    open: FxHashMap<Scope, (Block, usize)>,
}

fn code_of(fault: Fault, statement: u32) -> u64 {
    fault as u64 | u64::from(statement) << 8
}

impl Emitter<'_, '_, '_> {
    pub fn check_status(&mut self) {
        let failed = self.context(I64, offset_of!(Context, failed));
        self.fail_if(failed, Fault::Passing, &[]);
    }

    pub fn fail_if(&mut self, condition: Value, fault: Fault, operands: &[Value]) {
        let [failing, after] = self.new_blocks();
        self.builder.set_cold_block(failing);
        self.split(condition, failing, after);
        self.enter(failing);
        let code = self.word(code_of(fault, self.statement()));
        let [first, second] = [0, 1].map(|index| operands.get(index).map_or(code, |&operand| self.cast(operand, I64)));
        let shared = self.shared_fault_block();
        self.builder.ins().jump(shared, &[code.into(), first.into(), second.into()]);
        self.enter(after);
    }

    fn shared_fault_block(&mut self) -> Block {
        let scope = (self.here().caller, self.here().this);
        if let Some((block, checks @ ..CHECKS_PER_FAULT_BLOCK)) = self.faults.open.get_mut(&scope) {
            *checks += 1;
            return *block;
        }
        let [block] = self.new_blocks();
        (0..3).for_each(|_| _ = self.builder.append_block_param(block, I64));
        self.builder.set_cold_block(block);
        self.faults.blocks.push((block, scope));
        self.faults.open.insert(scope, (block, 1));
        block
    }

    pub fn emit_fault_blocks(&mut self) {
        for (block, (caller, this)) in std::mem::take(&mut self.faults.blocks) {
            self.enter(block);
            let &[code, first, second] = self.builder.block_params(block) else { unreachable!("it has three") };
            let this = self.get(this);
            self.call_unchecked(Helper::Fault, &[code, this, first, second]);
            let body = self.body;
            for call in std::iter::successors(caller, |&call| body[call].caller).map(|call| body[call]) {
                let (code, this) =
                    (self.word(code_of(Fault::Passing, self.tables.statement(call))), self.get(call.this));
                self.call_unchecked(Helper::Fault, &[code, this, code, code]);
            }
            let nothing = self.zero(self.builder.func.signature.returns[0].value_type);
            self.builder.ins().return_(&[nothing]);
        }
    }
}
