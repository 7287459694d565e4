//! Replications, intervals, sweeps and reports of LCS.
