//! Random streams, distributions, statistics and the calendar queue of LCS.
