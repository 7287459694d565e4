//! The sequential and parallel engines of LCS.
