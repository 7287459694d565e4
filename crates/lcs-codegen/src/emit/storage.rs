//! Where locals and temporaries are kept, and who owns a text or array.

use super::Emitter;
use super::plumbing::TRUSTED;
use crate::jit::value_type;
use cranelift_codegen::ir::{InstBuilder, Type, Value};
use cranelift_frontend::Variable;
use lcs_analysis::Does;
use lcs_check::ir::Expr;
use lcs_runtime::abi::Helper;
use lcs_runtime::tasks::frame;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hold {
    /// It is no text or array.
    Plain,
    /// Borrowed from a local or constant, which no call can change.
    Steady,
    /// Borrowed from a global or attribute.
    Fragile,
    /// The code must store or free it.
    Owned,
}

#[derive(Clone, Copy)]
pub struct Val {
    pub value: Value,
    pub hold: Hold,
}

impl Val {
    pub fn plain(value: Value) -> Self {
        Self { value, hold: Hold::Plain }
    }

    /// The result of a call or operation.
    pub fn made(value: Value, ty: &lcs_check::ir::Type) -> Self {
        Self { value, hold: if ty.is_owned() { Hold::Owned } else { Hold::Plain } }
    }
}

#[derive(Clone, Copy)]
pub enum Home {
    Register(Variable),
    /// At this many bytes into `Emitter::stack`.
    Stack(i32),
    Frame(usize),
}

#[derive(Clone, Copy)]
pub struct Storage {
    pub home: Home,
    pub ty: Type,
    pub owns: bool,
}

#[derive(Default)]
pub struct Slots {
    pub is_huge: bool,
    /// Where the pieces of a plain function put what it returns.
    pub result: Option<Storage>,
    /// All that is not in the frame, and lasts for the whole call.
    of_call: Vec<Storage>,
    pub first_parameter: usize,
    pub frame_words: usize,
    pub owned_words: Vec<usize>,
    /// Words of the frame that temporaries have used: plain ones, and owning ones.
    spare_words: [Vec<usize>; 2],
}

impl Slots {
    pub fn new(is_huge: bool, full_tasks: bool, parameters: usize) -> Self {
        let first_parameter = if full_tasks { frame::FULL_WORDS } else { frame::BARE_WORDS };
        Self { is_huge, first_parameter, frame_words: first_parameter + parameters, ..Self::default() }
    }

    pub fn stack_bytes(&self) -> u32 {
        8 * self.of_call.len() as u32
    }

    pub fn new_word(&mut self, owns: bool) -> usize {
        self.owned_words.extend(owns.then_some(self.frame_words));
        self.frame_words += 1;
        self.frame_words - 1
    }
}

impl<'a> Emitter<'a, '_, '_> {
    /// It lasts until the function returns or suspends.
    pub fn new_storage(&mut self, ty: Type, owns: bool) -> Storage {
        let home = match self.slots.is_huge {
            true => Home::Stack(self.slots.stack_bytes() as i32),
            false => Home::Register(self.builder.declare_var(ty)),
        };
        self.slots.of_call.push(Storage { home, ty, owns });
        Storage { home, ty, owns }
    }

    pub fn clear_storage(&mut self) {
        let clear = |emitter: &mut Emitter<'a, '_, '_>, _, storage: &Storage, _| {
            let zero = emitter.zero(storage.ty);
            emitter.put(*storage, zero);
        };
        self.each_in_pieces(&self.slots.of_call.clone(), |_| 1, self.this, clear);
    }

    pub fn free_storage(&mut self) {
        let owned: Vec<Storage> = self.slots.of_call.iter().copied().filter(|storage| storage.owns).collect();
        let free = |emitter: &mut Emitter<'a, '_, '_>, _, storage: &Storage, _| {
            let value = emitter.get(*storage);
            emitter.drop_value(value);
        };
        self.each_in_pieces(&owned, |_| 1, self.this, free);
    }

    fn stack(&self) -> Value {
        self.stack.expect("only a huge plain function has locals on the stack")
    }

    /// In a time-elapsing function all that is owned is in the frame, where it is freed if the call is abandoned.
    pub fn new_temporary(&mut self, ty: Type, owns: bool, outlasts_suspension: bool) -> Storage {
        if !(owns || outlasts_suspension) {
            return Storage { home: Home::Register(self.builder.declare_var(ty)), ty, owns };
        } else if self.frame.is_none() {
            return self.new_storage(ty, owns);
        }
        let word = self.slots.spare_words[usize::from(owns)].pop().unwrap_or_else(|| self.slots.new_word(owns));
        Storage { home: Home::Frame(word), ty, owns }
    }

    pub fn end_temporary(&mut self, storage: Storage) {
        if let Home::Frame(word) = storage.home {
            self.slots.spare_words[usize::from(storage.owns)].push(word);
        }
    }

    pub fn frame_word(&self, word: usize) -> super::memory::Word {
        self.frame.expect("only a time-elapsing function has words in a frame").word(word)
    }

    pub fn get(&mut self, storage: Storage) -> Value {
        match storage.home {
            Home::Register(variable) => self.builder.use_var(variable),
            Home::Stack(at) => {
                let stack = self.stack();
                self.builder.ins().load(storage.ty, TRUSTED, stack, at)
            }
            Home::Frame(word) => self.load(self.frame_word(word), storage.ty),
        }
    }

    /// Frees nothing.
    pub fn put(&mut self, storage: Storage, value: Value) {
        match storage.home {
            Home::Register(variable) => self.builder.def_var(variable, value),
            Home::Stack(at) => {
                let stack = self.stack();
                self.builder.ins().store(TRUSTED, value, stack, at);
            }
            Home::Frame(word) => self.store(self.frame_word(word), value),
        }
    }

    /// Owning storage takes a value that is the code's to give, and frees its old one.
    pub fn assign_to(&mut self, storage: Storage, value: Value) {
        match storage.home {
            _ if !storage.owns => self.put(storage, value),
            Home::Frame(word) => self.replace(self.frame_word(word), value),
            _ => {
                let old = self.get(storage);
                self.put(storage, value);
                self.drop_value(old);
            }
        }
    }

    /// Takes the value out.
    pub fn take_from(&mut self, storage: Storage) -> Val {
        let value = self.get(storage);
        if !storage.owns {
            return Val::plain(value);
        }
        let nothing = self.word(0);
        self.put(storage, nothing);
        Val { value, hold: Hold::Owned }
    }

    pub fn drop_value(&mut self, value: Value) {
        self.when(value, false, |emitter| _ = emitter.help_surely(Helper::DropValue, &[value]));
    }

    /// A value that is the code's to give away.
    pub fn own(&mut self, val: Val) -> Value {
        match val.hold {
            Hold::Steady | Hold::Fragile => self.help(Helper::CopyValue, &[val.value]),
            Hold::Plain | Hold::Owned => val.value,
        }
    }

    pub fn owned_val(&mut self, val: Val) -> Val {
        Val { value: self.own(val), hold: if val.hold == Hold::Plain { Hold::Plain } else { Hold::Owned } }
    }

    pub fn release(&mut self, vals: &[Val]) {
        vals.iter().filter(|val| val.hold == Hold::Owned).for_each(|val| self.drop_value(val.value));
    }

    /// Evaluates expressions in order, and keeps each value safe from what the later ones do.
    pub fn operands(&mut self, exprs: &[&'a Expr]) -> Vec<Val> {
        let mut later = vec![Does::default(); exprs.len()];
        if self.function.elapsing || exprs.iter().any(|expr| expr.ty.is_owned()) {
            for index in (1..exprs.len()).rev() {
                later[index - 1] = later[index];
                later[index - 1] |= self.facts.calls.of_expression(exprs[index]);
            }
        }
        let mut held = Vec::new();
        for (expr, later) in exprs.iter().zip(later) {
            let val = self.expression(expr);
            held.push(if later.suspends {
                let (storage, value) =
                    (self.new_temporary(value_type(&expr.ty), expr.ty.is_owned(), true), self.own(val));
                self.assign_to(storage, value);
                Err(storage)
            } else if later.disturbs_values && val.hold == Hold::Fragile {
                Ok(self.owned_val(val))
            } else {
                Ok(val)
            });
        }
        let recover = |held: Result<Val, Storage>| {
            held.unwrap_or_else(|storage| {
                self.end_temporary(storage);
                self.take_from(storage)
            })
        };
        held.into_iter().map(recover).collect()
    }
}
