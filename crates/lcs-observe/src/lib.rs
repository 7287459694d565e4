//! Traces, timelines and profiles of a running LCS model.
