//! `export`.

use super::args::{self, NOTATIONS, one_of};
use super::files::{Claimed, shown};
use super::source::Source;
use super::{Outcome, displays, inject, note, run, trace};
use crate::algebra::notation::Notation;
use crate::error::{Result, bail};
use crate::netlist::{Netlist, file, split_number};
use crate::text::{quoted, suggestion};
use crate::view::dot;
use crate::view::schematic::{self, svg};
use std::path::PathBuf;

pub const EXAMPLES: &str = "\
Examples:
  lfsrsim export solomon_5_3 --output mine.toml
  lfsrsim export systematic-encoder --code rs:q=16,n=15,k=11 --output rs_15_11.svg
  lfsrsim export solomon_9_5 --block divider --output divider.svg
  lfsrsim export divide_gf5 --input \"3 4 2 1\" --output divider.html";

#[derive(clap::Args)]
pub struct Args {
    /// The file to write: .toml, .svg, .dot or .html [default: TOML on standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// For .svg: only this block's sheet; `top` is the circuit's own
    #[arg(long, value_name = "NAME")]
    block: Option<String>,
    /// For .html: how the page first shows field elements
    #[arg(long, value_parser = one_of(NOTATIONS), default_value = "integer")]
    notation: Notation,
    /// For .html: only these clocks, as in 100..200
    #[arg(long, value_name = "FROM..TO", value_parser = trace::window)]
    cycles: Option<std::ops::Range<u64>>,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    input: args::Input,
    #[command(flatten)]
    injection: inject::Args,
    #[command(flatten)]
    simulation: args::Simulation,
}

pub fn main(args: Args) -> Result<Outcome> {
    let path = args.output.clone().filter(|path| path.as_os_str() != "-");
    let extension = path
        .as_ref()
        .map_or("toml".into(), |path| path.extension().unwrap_or_default().to_string_lossy().to_lowercase());
    if args.block.is_some() && extension != "svg" {
        bail!("--block applies to .svg");
    }
    if extension == "html" {
        let Args { source, input, injection, simulation, notation, cycles, .. } = args;
        let (displays, trace) = (
            displays::Args { html: path, notation, ..Default::default() },
            trace::Args { cycles, ..Default::default() },
        );
        let output = args::Output { output: None, json: false };
        // The page was written, whatever it shows.
        return run::run(
            run::Args { source, input, pauses: None, expect: None, injection, output, displays, trace, simulation },
            false,
        )
        .map(|_| Outcome::Fine);
    }
    if args.input.is_given() || args.injection.is_given() || args.cycles.is_some() {
        bail!("an input and --cycles apply to .html, which holds a run");
    }
    let netlist = args.source.netlist()?;
    let text = match extension.as_str() {
        // A bundled circuit keeps its comments.
        "toml" => args.source.bundled_text().map_or_else(|| file::save(&netlist), String::from),
        "svg" => schematic(&netlist, args.block.as_deref())?,
        "dot" | "gv" => dot::graph(&netlist, &data_nets(&netlist)),
        _ => bail!(
            "cannot tell the format of {}; end its name in .toml, .svg, .dot or .html",
            path.as_deref().map(shown).unwrap_or_default()
        ),
    };
    Claimed::reading(args.source.given()).write(path.as_deref(), &text)?;
    path.inspect(|path| note(format_args!("wrote {}", shown(path))));
    Ok(Outcome::Fine)
}

/// What the inputs other than the handshake's reach.
fn data_nets(netlist: &Netlist) -> Vec<bool> {
    netlist.reached_from(
        netlist
            .inputs()
            .filter(|&net| !["in_valid", "in_last", "out_ready"].contains(&split_number(netlist.local_name(net)).0)),
    )
}

fn schematic(netlist: &Netlist, block: Option<&str>) -> Result<String> {
    let mut sheets = schematic::sheets(netlist, &data_nets(netlist));
    let names: Vec<String> =
        ["top".into()].into_iter().chain(netlist.blocks().skip(1).map(|block| svg::title(netlist, block))).collect();
    if let Some(name) = block {
        let Some(index) = names.iter().rposition(|known| known == name) else {
            bail!(
                "there is no block {}; the sheets are {}{}",
                quoted(name),
                names.join(", "),
                suggestion(name, &names)
            );
        };
        sheets = vec![sheets.swap_remove(index)];
    }
    Ok(svg::document(netlist, &sheets))
}
