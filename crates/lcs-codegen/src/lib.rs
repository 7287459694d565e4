//! Machine code for a checked LCS model, through Cranelift.
