//! The binary, as users and scripts see it.

mod batches;
mod clocks;
mod commands;
mod corpus;
mod decoders;
mod designs;
mod docs;
mod files;
mod frontends;
mod inputs;
mod lab;
mod pictures;
mod presets;
mod proofs;
mod standards;
mod strangers;
mod support;
mod sweeps;
mod trace_protocols;
mod trace_reading;
mod traces;
mod vectors;
mod verdicts;
mod verilog;
mod vhdl;
mod wide;
