//! The text of an LCS model as a tree, with spans and recovery from errors.
