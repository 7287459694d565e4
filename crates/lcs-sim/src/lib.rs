//! LCS, a compiled language for discrete-event simulation.
