//! The binary, as users and scripts see it.

mod commands;
mod files;
mod support;
mod traces;
mod vectors;
