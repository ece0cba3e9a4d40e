//! Drawing general logic. Each register, and each net with several readers, is the root of a tile: a tree that runs
//! from named nets on the left to the root on the right, in layers. A register's own feedback is wired.

use super::canvas::{ADDER_RADIUS, Anchor, Canvas, FACTOR_RADIUS, Item, Point, REGISTER_HEIGHT, Rect, Shape, Style};
use super::canvas::{factor_width, register_width, tag_width, text_width};
use super::{Context, GAP, SHEET_WIDTH};
use crate::netlist::taps::TapSite;
use crate::netlist::{Cell, Net, Relation, Type, split_number};
use std::collections::HashSet;

const ROW: i32 = 46;
const LEAD: i32 = 22;
/// A named wire is drawn inside its reader's tile while that stays below this many cells.
const LARGEST_MERGED_TILE: usize = 12;
/// A larger expression is one box.
const LARGEST_TREE: usize = 40;
/// A longer run of tiles of one shape loses its middle, as does a box with more inputs.
const LONGEST_RUN: usize = 12;
const MOST_TILES: usize = 160;

/// A subtree whose output is at the origin, and which lies to the left of it.
struct Branch {
    canvas: Canvas,
    /// Where it reads the tile's own register.
    feedback: Vec<Point>,
    is_control: bool,
}

pub fn draw(context: &Context, nets: &[Net]) -> Canvas {
    let netlist = context.netlist;
    let (pending, mut merged) = (nets.iter().copied().collect::<HashSet<Net>>(), HashSet::new());
    let mut sizes = vec![0; netlist.len()];
    for &net in netlist.order().iter().filter(|&&net| context.is_logic_here(net)) {
        let inside = |operand: &&Net| netlist[**operand].name.is_none() || merged.contains(*operand);
        sizes[net.index()] =
            1 + netlist[net].operands.iter().filter(inside).map(|operand| sizes[operand.index()]).sum::<usize>();
        let readers: Vec<Net> = netlist.readers(net).take(2).collect();
        if let ([reader], true) =
            (&readers[..], pending.contains(&net) && sizes[net.index()] <= LARGEST_MERGED_TILE / 2)
        {
            let is_clocking = netlist[*reader].is_register() && netlist[*reader].operands[0] != net;
            let fits =
                |owner: Net| pending.contains(&owner) && size_of_definition(context, owner) <= LARGEST_MERGED_TILE;
            if !is_clocking
                && !netlist.outputs().contains(&net)
                && fits(netlist.owner(*reader))
                && netlist[net].labels.is_empty()
            {
                merged.insert(net);
            }
        }
    }
    let mut roots: Vec<Net> = nets.iter().copied().filter(|net| !merged.contains(net)).collect();
    roots.sort_by_key(|net| !context.is_data[net.index()]);
    let alike = |&a: &Net, &b: &Net| {
        split_number(netlist.local_name(a)).0 == split_number(netlist.local_name(b)).0
            && shape(context, a) == shape(context, b)
    };
    let mut tiles = Vec::new();
    for run in roots.chunk_by(alike) {
        if tiles.len() >= MOST_TILES {
            tiles.push(note(format!(
                "⋯ {} and the nets after it are not drawn; export to .dot for every cell ⋯",
                netlist.local_name(run[0])
            )));
            break;
        }
        let draw = |&root: &Net| Tile { context, merged: &merged, root }.draw();
        match run {
            [first, second, third, .., before_last, last] if run.len() > LONGEST_RUN => {
                let (from, to) = (netlist.local_name(*third), netlist.local_name(*before_last));
                tiles.extend([
                    draw(first),
                    draw(second),
                    note(format!("⋯ {from} to {to} are wired alike ⋯")),
                    draw(last),
                ]);
            }
            _ => tiles.extend(run.iter().map(draw)),
        }
    }
    pack(tiles)
}

fn note(text: String) -> Canvas {
    let mut canvas = Canvas::default();
    canvas.text((0, 0), Anchor::Start, Style::Name, text);
    canvas
}

/// The cells that define a named net.
fn definition(context: &Context, root: Net) -> Vec<Net> {
    let (mut cells, mut next) = (vec![root], 0);
    while let Some(&net) = cells.get(next) {
        let node = &context.netlist[net];
        let operands = if node.is_register() { &node.operands[..1] } else { &node.operands[..] };
        cells.extend(operands.iter().filter(|&&operand| {
            context.netlist[operand].name.is_none() && context.netlist[operand].constant().is_none()
        }));
        next += 1;
    }
    cells
}

fn size_of_definition(context: &Context, root: Net) -> usize {
    definition(context, root).len()
}

fn shape(context: &Context, root: Net) -> Vec<std::mem::Discriminant<Cell>> {
    definition(context, root).iter().map(|&net| std::mem::discriminant(&context.netlist[net].cell)).collect()
}

/// In rows, left to right.
fn pack(tiles: Vec<Canvas>) -> Canvas {
    let (mut sheet, mut row, mut x) = (Canvas::default(), Canvas::default(), 0);
    for tile in tiles {
        let bounds = tile.bounds();
        if x > 0 && x + bounds.width() > SHEET_WIDTH {
            sheet.stack(std::mem::take(&mut row), GAP);
            x = 0;
        }
        row.add(tile, (x - bounds.left, 0));
        x += bounds.width() + 2 * GAP;
    }
    sheet.stack(row, GAP);
    sheet
}

struct Tile<'a> {
    context: &'a Context<'a>,
    merged: &'a HashSet<Net>,
    root: Net,
}

impl Tile<'_> {
    fn draw(&self) -> Canvas {
        let (node, name) = (&self.context.netlist[self.root], self.context.netlist.local_name(self.root));
        let too_large = size_of_definition(self.context, self.root) > LARGEST_TREE;
        let Branch { mut canvas, feedback, is_control } = match node.cell {
            _ if too_large && self.terms(self.root).len() < 4 => self.summary(),
            Cell::Delay { .. } => self.branch(node.operands[0]),
            _ => self.cell(self.root),
        };
        if !node.is_register() {
            let end = canvas.tag((6, 0), name, Some(self.root));
            canvas.wire(&[(0, 0), (end + 14, 0)], true, is_control);
            return canvas;
        }
        let (inputs, right) = (canvas.bounds(), LEAD + register_width(name));
        canvas.arrow(&[(0, 0), (LEAD, 0)]);
        canvas.shape(
            Shape::Register(name.into(), self.root),
            Rect { left: LEAD, top: -REGISTER_HEIGHT / 2, right, bottom: REGISTER_HEIGHT / 2 },
        );
        canvas.arrow(&[(right, 0), (right + 36, 0)]);
        if let Some(highest) = feedback.iter().map(|&(_, y)| y).min() {
            let (left, bottom) = (inputs.left - 14, inputs.bottom.max(REGISTER_HEIGHT / 2) + 14);
            canvas.junction((right + 14, 0));
            canvas.line(&[(right + 14, 0), (right + 14, bottom), (left, bottom), (left, highest)]);
            for &(x, y) in &feedback {
                canvas.line(&[(left, y), (x, y)]);
                if y != highest {
                    canvas.junction((left, y));
                }
            }
        }
        canvas
    }

    /// Control is dashed where it meets data. Stored constants count as data.
    fn is_control(&self, net: Net) -> bool {
        let (is_data, cell) = (self.context.is_data, &self.context.netlist[net].cell);
        is_data[self.root.index()] && !is_data[net.index()] && !matches!(cell, Cell::Const(_) | Cell::Rom(_))
    }

    /// An operand: its cell if that belongs in this tile, and otherwise its name.
    fn branch(&self, net: Net) -> Branch {
        let (node, mut canvas) = (&self.context.netlist[net], Canvas::default());
        let is_control = self.is_control(net);
        let name = self.context.name(net);
        if net == self.root {
            canvas.line(&[(-4, 0), (0, 0)]);
            return Branch { canvas, feedback: vec![(-4, 0)], is_control: false };
        } else if node.constant().is_some() {
            canvas.text((-5, 5), Anchor::End, Style::Name, name);
        } else if node.name.is_none() {
            return self.cell(net);
        } else {
            let left = -tag_width(&name);
            canvas.tag((left, 0), &name, Some(net));
            canvas.wire(&[(left, 0), (0, 0)], false, is_control);
            if self.merged.contains(&net) {
                let mut whole = Branch { canvas, feedback: vec![], is_control };
                whole.attach(self.cell(net), (left - 4, 0));
                whole.canvas.wire(&[(left - 4, 0), (left, 0)], false, is_control);
                return whole;
            }
        }
        Branch { canvas, feedback: vec![], is_control }
    }

    /// The operands of a tree of like cells that has no names inside it.
    fn terms(&self, net: Net) -> Vec<Net> {
        let (netlist, cell) = (self.context.netlist, &self.context.netlist[net].cell);
        let opens = |operand: Net| netlist[operand].name.is_none() && netlist[operand].cell == *cell;
        let operands =
            netlist[net].operands.iter().filter(|_| matches!(cell, Cell::Add | Cell::Or | Cell::And | Cell::Xor));
        operands.flat_map(|&operand| if opens(operand) { self.terms(operand) } else { vec![operand] }).collect()
    }

    fn cell(&self, net: Net) -> Branch {
        let (context, node) = (self.context, &self.context.netlist[net]);
        let operand = |pin: usize| self.branch(node.operands[pin]);
        let all = |label: &str, operands: &[Net]| {
            gate(label, shortened(operands).into_iter().map(|net| ("", net.map(|net| self.branch(net)))).collect())
        };
        let is_integer = matches!(node.ty, Type::Word(2..));
        let mut branch = match &node.cell {
            Cell::Wire => return operand(0),
            Cell::Const(_) => {
                let mut canvas = Canvas::default();
                canvas.text(
                    (-5, 5),
                    Anchor::End,
                    Style::Name,
                    crate::text::typeset(&context.printer.definition(net, true)),
                );
                Branch { canvas, feedback: vec![], is_control: false }
            }
            // Whole numbers get boxes, so that nobody takes their arithmetic for a field's.
            Cell::Add if is_integer => all("add", &self.terms(net)),
            Cell::Sub if is_integer => all("minus", &node.operands),
            Cell::Mul if is_integer => all("times", &node.operands),
            Cell::Scale(by) if is_integer => all(&format!("times {by}"), &node.operands),
            Cell::Add | Cell::Xor if self.terms(net).len() > 3 => all("Σ", &self.terms(net)),
            Cell::Add | Cell::Sub | Cell::Xor => circle(Shape::Adder, operand(0), operand(1), node.cell == Cell::Sub),
            Cell::Mul => circle(Shape::Multiplier, operand(0), operand(1), false),
            &Cell::Scale(by) => {
                let label = context.factor(net, by);
                let mut branch = factor(&label, operand(0));
                branch
                    .canvas
                    .items
                    .push(Item::Tap { centre: (-factor_width(&label) / 2, 0), site: TapSite::Multiplier(net) });
                branch
            }
            Cell::Neg => factor("−1", operand(0)),
            Cell::Inverse => factor("1/x", operand(0)),
            Cell::Mux => multiplexer(operand(0), operand(1), operand(2)),
            Cell::And => all("and", &self.terms(net)),
            Cell::Or => all("or", &self.terms(net)),
            Cell::Not => all("not", &node.operands),
            Cell::Parity => all("parity", &node.operands),
            Cell::Join => all("join", &node.operands),
            Cell::Cast if context.netlist[node.operands[0]].ty.bits() <= node.ty.bits() && node.name.is_none() => {
                return operand(0);
            }
            Cell::Cast => all(&format!("as {}", node.ty), &node.operands),
            &Cell::Slice { low } if node.ty.bits() == 1 => all(&format!("bit {low}"), &node.operands),
            &Cell::Slice { low } => all(&format!("bits {}:{low}", low + node.ty.bits() - 1), &node.operands),
            cell => {
                let sign = match cell {
                    Cell::Compare(Relation::Equal) => "=",
                    Cell::Compare(Relation::NotEqual) => "≠",
                    Cell::Compare(Relation::LessOrEqual) => "≤",
                    Cell::Compare(Relation::GreaterOrEqual) => "≥",
                    other => other.infix().map_or("", |(sign, _)| sign),
                };
                match context.netlist[node.operands[1]].constant() {
                    Some(_) => all(&format!("{sign} {}", context.name(node.operands[1])), &node.operands[..1]),
                    None => all(sign, &node.operands),
                }
            }
        };
        branch.is_control = self.is_control(net);
        branch
    }

    /// One box, with the named nets that the logic reads.
    fn summary(&self) -> Branch {
        let (netlist, cells, mut seen) = (self.context.netlist, definition(self.context, self.root), HashSet::new());
        let operands = cells.iter().filter(|&&net| !netlist[net].is_register()).flat_map(|&net| &netlist[net].operands);
        let mut inputs: Vec<Net> =
            operands.copied().filter(|&net| netlist[net].name.is_some() && seen.insert(net)).collect();
        inputs.sort_unstable();
        gate(
            &format!("{} cells", cells.len()),
            shortened(&inputs).into_iter().map(|net| ("", net.map(|net| self.branch(net)))).collect(),
        )
    }
}

fn shortened(nets: &[Net]) -> Vec<Option<Net>> {
    match *nets {
        [a, b, c, .., z] if nets.len() > LONGEST_RUN => vec![Some(a), Some(b), Some(c), None, Some(z)],
        _ => nets.iter().copied().map(Some).collect(),
    }
}

impl Branch {
    fn of(shape: Shape, rect: Rect) -> Branch {
        let mut canvas = Canvas::default();
        canvas.shape(shape, rect);
        Branch { canvas, feedback: vec![], is_control: false }
    }

    fn attach(&mut self, other: Branch, (x, y): Point) {
        self.feedback.extend(other.feedback.iter().map(|&(at, level)| (at + x, level + y)));
        self.canvas.add(other.canvas, (x, y));
    }

    /// Puts `input` with its output at the first point, and wires it along the rest.
    fn feed(&mut self, input: Branch, route: &[Point]) {
        self.canvas.wire(route, true, input.is_control);
        self.attach(input, route[0]);
    }

    /// The level at which `next` clears everything here.
    fn level_below(&self, next: &Branch) -> i32 {
        self.canvas.bounds().bottom + 8 + (-next.canvas.bounds().top).max(ROW / 4)
    }
}

fn factor(label: &str, input: Branch) -> Branch {
    let width = factor_width(label);
    let mut branch = Branch::of(
        Shape::Factor(label.into()),
        Rect { left: -width, top: -FACTOR_RADIUS, right: 0, bottom: FACTOR_RADIUS },
    );
    branch.feed(input, &[(-width - LEAD, 0), (-width, 0)]);
    branch
}

/// The second input comes up from below.
fn circle(shape: Shape, first: Branch, second: Branch, subtracts: bool) -> Branch {
    let (centre, left) = (-ADDER_RADIUS, -2 * ADDER_RADIUS);
    let mut branch = Branch::of(shape, Rect::around((centre, 0), 2 * ADDER_RADIUS, 2 * ADDER_RADIUS));
    branch.feed(first, &[(left - LEAD, 0), (left, 0)]);
    let level = branch.level_below(&second).max(ROW - 8);
    branch.feed(second, &[(left, level), (centre, level), (centre, ADDER_RADIUS)]);
    if subtracts {
        branch.canvas.text((centre + 6, ADDER_RADIUS + 15), Anchor::Start, Style::Name, "−");
    }
    branch
}

fn multiplexer(select: Branch, if_one: Branch, if_zero: Branch) -> Branch {
    let (left, pin) = (-26, 12);
    let mut branch = Branch::of(Shape::Multiplexer, Rect { left, top: -26, right: 0, bottom: 26 });
    branch.canvas.text((left + 4, 4 - pin), Anchor::Start, Style::Pin, "1");
    branch.canvas.text((left + 4, 4 + pin), Anchor::Start, Style::Pin, "0");
    let mut inputs = Branch { canvas: Canvas::default(), feedback: vec![], is_control: false };
    inputs.feed(if_one, &[(left - 30, -pin), (left, -pin)]);
    let level = inputs.level_below(&if_zero).max(pin);
    inputs.feed(if_zero, &[(left - 30, level), (left - 18, level), (left - 18, pin), (left, pin)]);
    branch.attach(inputs, (0, 0));
    let level = branch.level_below(&select);
    branch.feed(select, &[(left, level), (left / 2, level), (left / 2, 22)]);
    branch
}

/// A box as tall as its inputs need, with its output level with the middle. An absent input is drawn as dots.
fn gate(label: &str, inputs: Vec<(&str, Option<Branch>)>) -> Branch {
    let pin_width = inputs.iter().map(|(pin, _)| text_width(pin)).max().unwrap_or(0);
    let left = -(text_width(label) + 16).max(34) - 2 * pin_width.min(12) - pin_width;
    let (mut stacked, mut level) = (Branch { canvas: Canvas::default(), feedback: vec![], is_control: false }, 0);
    for (index, (pin, input)) in inputs.into_iter().enumerate() {
        let Some(input) = input else {
            level = stacked.canvas.bounds().bottom + 22;
            stacked.canvas.text((left - LEAD - 10, level), Anchor::End, Style::Name, "⋮");
            continue;
        };
        level = if index == 0 { 0 } else { stacked.level_below(&input).max(level + 24) };
        stacked.feed(input, &[(left - LEAD, level), (left, level)]);
        if !pin.is_empty() {
            stacked.canvas.text((left + 5, level + 4), Anchor::Start, Style::Pin, pin);
        }
    }
    let mut branch = Branch::of(
        Shape::Gate(label.into()),
        Rect { left, top: -level / 2 - 15, right: 0, bottom: level - level / 2 + 15 },
    );
    branch.attach(stacked, (0, -level / 2));
    branch
}
