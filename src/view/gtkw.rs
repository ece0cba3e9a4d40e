//! GTKWave's save file for a trace, and the filter files that name phases and field elements.

use super::vcd::{Contents, PERIOD};
use super::{is_bit_pattern, is_read_in_hexadecimal};
use crate::algebra::notation::{Notation, element_text};
use crate::netlist::{BlockId, Net, Type, bus};
use crate::text::identifier;
use crate::text::{joined, printable};
use std::collections::HashSet;

// GTKWave's trace flags.
const HEX: u32 = 0x22;
const DECIMAL: u32 = 0x24;
const BINARY: u32 = 0x28;
const FILTERED: u32 = 0x2000;
const GROUP_OPENS: u32 = 0x80_0200;
const GROUP_CLOSES: u32 = 0x100_0200;
const COLLAPSED: u32 = 0x40_0000;
const RED: u32 = 1;

const WINDOW: (u32, u32) = (1400, 900);
const NAMES_WIDTH: u32 = 230;
/// More cycles than this would be too narrow to read.
const MOST_CYCLES_IN_VIEW: u64 = 22;
const LONGEST_OPEN_GROUP: usize = 34;

/// The files to put beside the file `trace`, as name and text. The first is the save file.
pub fn files(
    contents: &Contents,
    (stem, trace): (&str, &str),
    cycles: std::ops::Range<u64>,
    mismatch: Option<u64>,
) -> Vec<(String, String)> {
    let (netlist, signals) = (contents.netlist, contents.signals);
    let in_view = (cycles.end - cycles.start).clamp(1, MOST_CYCLES_IN_VIEW);
    let mismatch = mismatch.filter(|cycle| cycles.contains(cycle));
    let start = mismatch
        .map_or(0, |cycle| cycle.saturating_sub(in_view / 2).min(cycles.end.saturating_sub(in_view)))
        .max(cycles.start);
    // At zoom z, 200 pixels show 2^-z ns, rounded down.
    let zoom = -((in_view * PERIOD) as f64 * 200.0 / f64::from(WINDOW.0 - NAMES_WIDTH - 360)).ceil().log2() - 0.01;
    let lines = vec![
        format!("[dumpfile] \"{}\"", printable(trace)),
        format!("[savefile] \"{}.gtkw\"", printable(stem)),
        format!("[timestart] {}", start * PERIOD),
        format!("[size] {} {}", WINDOW.0, WINDOW.1),
        format!("*{zoom:.6} {}", mismatch.map_or(-1, |cycle| (cycle * PERIOD) as i64)),
        format!("[treeopen] {}.", contents.top()),
        format!("[signals_width] {NAMES_WIDTH}"),
    ];
    let mut save = SaveFile { contents, stem, lines, filters: Vec::new() };
    save.lines.extend([format!("@{BINARY:x}"), format!("{}.{}", contents.top(), contents.clock())]);

    let traced: HashSet<Net> = contents.nets.iter().copied().collect();
    let mut listed = HashSet::new();
    let mut take = |nets: &mut dyn Iterator<Item = Net>| {
        nets.filter(|net| traced.contains(net) && listed.insert(*net)).collect::<Vec<_>>()
    };
    for phase in take(&mut netlist.named_nets().filter(|&net| !netlist[net].labels.is_empty())) {
        save.net(phase);
    }
    save.group(
        "Input",
        &take(&mut netlist.inputs().chain(netlist.find("in_ready")).chain(netlist.find(bus::IN_READY))),
        true,
    );
    save.group("Output", &take(&mut netlist.outputs().iter().copied()), true);
    if contents.compared {
        save.grouped("Reference", true, |save| {
            for (lane, &output) in signals.outputs.iter().enumerate() {
                save.signal(&format!("reference.{}", contents.expected(lane)), output);
            }
            save.lines.extend([format!("@{BINARY:x}"), format!("[color] {RED}"), "reference.mismatch".into()]);
        });
    }
    let shown: HashSet<Net> = signals.shown.iter().flatten().copied().collect();
    let matters = |net: Net| signals.is_data[net.index()] || shown.contains(&net);
    for block in netlist.blocks() {
        let nets = take(&mut contents.nets.iter().copied().filter(|&net| netlist[net].block == block && matters(net)));
        let title = if block == BlockId::TOP {
            "Registers".into()
        } else {
            joined(netlist.lineage(block).iter().map(|&block| &netlist[block].name), ".")
        };
        save.group(&title, &nets, nets.len() <= LONGEST_OPEN_GROUP);
    }
    save.group("Control", &take(&mut contents.nets.iter().copied()), false);
    [(format!("{stem}.gtkw"), save.lines.join("\n") + "\n")].into_iter().chain(save.filters).collect()
}

struct SaveFile<'a> {
    contents: &'a Contents<'a>,
    stem: &'a str,
    lines: Vec<String>,
    filters: Vec<(String, String)>,
}

impl SaveFile<'_> {
    fn grouped(&mut self, title: &str, open: bool, members: impl FnOnce(&mut Self)) {
        let folded = if open { 0 } else { COLLAPSED };
        self.lines.extend([format!("@{:x}", GROUP_OPENS | folded), format!("-{title}")]);
        members(self);
        self.lines.extend([format!("@{:x}", GROUP_CLOSES | folded), format!("-{title}")]);
    }

    fn group(&mut self, title: &str, nets: &[Net], open: bool) {
        if !nets.is_empty() {
            self.grouped(title, open, |save| nets.iter().for_each(|&net| save.net(net)));
        }
    }

    fn net(&mut self, net: Net) {
        self.signal(&format!("{}.{}", self.contents.top(), self.contents.netlist.path(net)), net);
    }

    /// Lists `path`, shown the way the net `like` is.
    fn signal(&mut self, path: &str, like: Net) {
        let node = &self.contents.netlist[like];
        let names = match &node.ty {
            _ if !node.labels.is_empty() => {
                Some((identifier(self.contents.netlist.local_name(like)), node.labels.clone()))
            }
            Type::Field(field) if field.degree() > 1 => Some((
                format!("gf{}", field.size()),
                field.elements().map(|a| element_text(field, a, Notation::Power)).collect(),
            )),
            _ => None,
        };
        let bits = node.ty.bits();
        let name = if bits > 1 { format!("{path}[{}:0]", bits - 1) } else { path.into() };
        let Some((kind, names)) = names else {
            let flags = match bits {
                1 => BINARY,
                _ if !is_bit_pattern(self.contents.netlist, like) => DECIMAL,
                _ if is_read_in_hexadecimal(self.contents.netlist, like) => HEX,
                _ => BINARY,
            };
            return self.lines.extend([format!("@{flags:x}"), name]);
        };
        // A `?` at the start of a name would be read as a colour.
        let entry = |(value, name): (usize, &String)| format!("{value} {}\n", printable(name).trim_start_matches('?'));
        let index = self.filter(&kind, names.iter().enumerate().map(entry).collect());
        self.lines.extend([format!("@{:x}", DECIMAL | FILTERED), format!("^{} {}", index + 1, self.filters[index].0)]);
        // GTKWave filters only vectors, so a single bit is listed as a vector of one.
        self.lines.push(if bits > 1 { name } else { format!("#{{{name}}} {name}") });
    }

    fn filter(&mut self, kind: &str, text: String) -> usize {
        self.filters.iter().position(|(_, known)| *known == text).unwrap_or_else(|| {
            let stem: String =
                self.stem.chars().map(|c| if c.is_whitespace() || c.is_control() { '_' } else { c }).collect();
            let mut names =
                (1..).map(|n| format!("{stem}.{kind}{}.txt", if n == 1 { String::new() } else { format!("-{n}") }));
            let name = names.find(|name| self.filters.iter().all(|(used, _)| used != name)).unwrap_or_default();
            self.filters.push((name, text));
            self.filters.len() - 1
        })
    }
}
