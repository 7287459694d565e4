//! The objects, tasks, parts and agenda of a running LCS model.
