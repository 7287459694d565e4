//! Connects a running LCS model to its files, database and checkpoints.
