//! Tables, CSV output, durable objects and checkpoint files of LCS.
