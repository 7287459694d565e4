//! Cranelift's module: declaring and compiling functions, and the memory that holds them.
#![allow(unsafe_code)]

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self, AbiParam, FuncRef, InstBuilder, MemFlagsData, Signature};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, ModuleReloc};
use lcs_check::ir::{Function, FunctionId, Program, Type};
use lcs_runtime::abi::{self, Helper};
use lcs_runtime::model::{ClassTable, Model};

/// Functions with more instructions than this are compiled the quick way, whose time grows only in step with their size.
const MOST_OPTIMISED_INSTRUCTIONS: usize = 20_000;

pub fn value_type(ty: &Type) -> ir::Type {
    if *ty == Type::Real { F64 } else { I64 }
}

/// The type that a plain function returns in a register. Several results go through `Context::values`.
pub fn result_type(function: &Function) -> ir::Type {
    match function.results.as_slice() {
        [only] if !function.elapsing => value_type(only),
        _ => I64,
    }
}

/// What the code of one function needs to call others.
pub struct Callees<'a> {
    program: &'a Program,
    module: &'a mut JITModule,
    ids: &'a mut [Option<FuncId>],
    /// Where the address of each plain function will be.
    pub addresses: usize,
    pub helper: fn(Helper) -> usize,
}

impl Callees<'_> {
    /// A time-elapsing function takes the machine and its frame; any other the machine, its object and its arguments.
    pub fn signature(&self, function: FunctionId) -> Signature {
        let function = &self.program[function];
        let parameters =
            function.locals[..if function.elapsing { 0 } else { function.parameters }].iter().map(value_type);
        self.signature_of([I64, I64].into_iter().chain(parameters), result_type(function))
    }

    pub fn signature_of(&self, parameters: impl IntoIterator<Item = ir::Type>, result: ir::Type) -> Signature {
        let mut signature = self.module.make_signature();
        signature.params.extend(parameters.into_iter().map(AbiParam::new));
        signature.returns.push(AbiParam::new(result));
        signature
    }

    fn id(&mut self, function: FunctionId) -> FuncId {
        let signature = self.signature(function);
        let declare =
            || self.module.declare_anonymous_function(&signature).expect("an anonymous function clashes with none");
        *self.ids[function.index()].get_or_insert_with(declare)
    }

    pub fn import(&mut self, function: FunctionId, caller: &mut ir::Function) -> FuncRef {
        let id = self.id(function);
        self.module.declare_func_in_func(id, caller)
    }
}

pub struct Jit<'p> {
    program: &'p Program,
    code: Code,
    optimising: OwnedTargetIsa,
    quick: OwnedTargetIsa,
    context: cranelift_codegen::Context,
    builder: FunctionBuilderContext,
    ids: Vec<Option<FuncId>>,
    entries: Vec<(FunctionId, FuncId)>,
    helper: fn(Helper) -> usize,
}

/// The machine code of a model, and the tables whose addresses are in it.
pub struct Code {
    module: Option<JITModule>,
    addresses: Box<[usize]>,
    _class_tables: Vec<ClassTable>,
}

// SAFETY: the module is not used between finalising, which comes before the code is shared, and dropping.
unsafe impl Sync for Code {}

impl Drop for Code {
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: the only entries into the code are in the model beside this in `Compiled`, which lends it out.
            unsafe { module.free_memory() }
        }
    }
}

fn isa(choices: &[(&str, &str)]) -> Result<OwnedTargetIsa, String> {
    let verify = if cfg!(debug_assertions) { "true" } else { "false" };
    let common = [
        ("enable_verifier", verify),
        ("unwind_info", "false"),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
    ];
    let mut flags = settings::builder();
    for (name, value) in common.iter().chain(choices) {
        flags.set(name, value).map_err(|error| error.to_string())?;
    }
    let native = cranelift_native::builder().map_err(|why| format!("this processor is not supported: {why}"))?;
    native.finish(settings::Flags::new(flags)).map_err(|error| error.to_string())
}

impl<'p> Jit<'p> {
    pub fn new(program: &'p Program, helper: fn(Helper) -> usize) -> Result<Self, String> {
        let optimising = isa(&[("opt_level", "speed")])?;
        let module =
            JITModule::new(JITBuilder::with_isa(optimising.clone(), cranelift_module::default_libcall_names()));
        let count = program.functions.len();
        Ok(Self {
            program,
            code: Code { module: Some(module), addresses: vec![0; count].into(), _class_tables: Vec::new() },
            optimising,
            quick: isa(&[("opt_level", "none"), ("regalloc_algorithm", "single_pass")])?,
            context: cranelift_codegen::Context::new(),
            builder: FunctionBuilderContext::new(),
            ids: vec![None; count],
            entries: Vec::new(),
            helper,
        })
    }

    fn build(
        &mut self,
        signature: impl FnOnce(&mut Callees) -> (FuncId, Signature),
        body: impl for<'b> FnOnce(&mut FunctionBuilder<'b>, &mut Callees<'b>),
    ) -> Result<FuncId, String> {
        let module = self.code.module.as_mut().expect("the module is there until it is dropped");
        let addresses = self.code.addresses.as_mut_ptr().expose_provenance();
        let mut callees =
            Callees { program: self.program, module: &mut *module, ids: &mut self.ids, addresses, helper: self.helper };
        let (id, signature) = signature(&mut callees);
        self.context.clear();
        self.context.func.signature = signature;
        let mut builder = FunctionBuilder::new(&mut self.context.func, &mut self.builder);
        body(&mut builder, &mut callees);
        builder.seal_all_blocks();
        builder.finalize(self.optimising.frontend_config());

        let isa = if self.context.func.dfg.num_insts() > MOST_OPTIMISED_INSTRUCTIONS {
            &self.quick
        } else {
            &self.optimising
        };
        self.context
            .compile(&**isa, &mut ControlPlane::default())
            .map_err(|error| format!("Cranelift cannot compile the model: {:?}", error.inner))?;
        let compiled = self.context.compiled_code().expect("it has just been compiled");
        let relocate = |relocation| ModuleReloc::from_mach_reloc(relocation, &self.context.func, id);
        let relocations: Vec<ModuleReloc> = compiled.buffer.relocs().iter().map(relocate).collect();
        module
            .define_function_bytes(id, compiled.buffer.alignment.max(32).into(), compiled.code_buffer(), &relocations)
            .map_err(|error| error.to_string())?;
        Ok(id)
    }

    /// `needs_entry`: the run time calls it.
    pub fn define(
        &mut self,
        function: FunctionId,
        needs_entry: bool,
        body: impl for<'b> FnOnce(&mut FunctionBuilder<'b>, &mut Callees<'b>),
    ) -> Result<(), String> {
        let id = self.build(|callees| (callees.id(function), callees.signature(function)), body)?;
        let code = &self.program[function];
        // Such a function has the signature of an entry already, but for an argument that it can ignore.
        if code.elapsing || needs_entry && code.parameters == 0 && result_type(code) == I64 {
            self.entries.push((function, id));
        } else if needs_entry {
            let entry = self.define_entry(function)?;
            self.entries.push((function, entry));
        }
        Ok(())
    }

    /// Loads the arguments from memory, and gives the result as a word.
    fn define_entry(&mut self, function: FunctionId) -> Result<FuncId, String> {
        let code = &self.program[function];
        let declare = |callees: &mut Callees| {
            let signature = callees.signature_of([I64; 3], I64);
            (
                callees.module.declare_anonymous_function(&signature).expect("an anonymous function clashes with none"),
                signature,
            )
        };
        self.build(declare, |builder, callees| {
            let block = builder.create_block();
            builder.append_block_params_for_function_params(block);
            builder.switch_to_block(block);
            let mut arguments = builder.block_params(block).to_vec();
            let address = arguments.remove(2);
            for (index, ty) in code.locals[..code.parameters].iter().enumerate() {
                arguments.push(builder.ins().load(value_type(ty), MemFlagsData::trusted(), address, 8 * index as i32));
            }
            let callee = callees.import(function, builder.func);
            let call = builder.ins().call(callee, &arguments);
            let result = builder.inst_results(call)[0];
            let word =
                if result_type(code) == F64 { builder.ins().bitcast(I64, MemFlagsData::new(), result) } else { result };
            builder.ins().return_(&[word]);
        })
    }

    pub fn finish(mut self, model: &mut Model, class_tables: Vec<ClassTable>) -> Result<Code, String> {
        let module = self.code.module.as_mut().expect("the module is there until it is dropped");
        module.finalize_definitions().map_err(|error| error.to_string())?;
        for (address, id) in self.code.addresses.iter_mut().zip(self.ids) {
            *address = id.map_or(0, |id| module.get_finalized_function(id).expose_provenance());
        }
        for (function, id) in self.entries {
            // SAFETY: `define` made it with the signature of an entry, for this model and the mode that the model names. The
            // model is kept beside the code in `Compiled`.
            model.functions[function.index()].code = Some(unsafe { abi::Code::new(module.get_finalized_function(id)) });
        }
        self.code._class_tables = class_tables;
        Ok(self.code)
    }
}
