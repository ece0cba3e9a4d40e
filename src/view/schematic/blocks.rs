//! Block diagrams: the blocks in a row in the order that data flows. Neighbours are joined directly; other signals
//! run on tracks, above the row going forwards and below it going back.

use super::canvas::{Anchor, Canvas, Rect, Shape, Style, tag_width, text_width};
use super::{Context, GAP};
use crate::netlist::{BlockId, Cell, Net, split_number};
use crate::text::joined;
use std::collections::{BTreeMap, BTreeSet};

const BOX_HEIGHT: i32 = 64;
const TRACK_SPACING: i32 = 40;
const PIN_SPACING: i32 = 18;
const MOST_BLOCKS: usize = 40;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Outside,
    Child(BlockId),
    /// The block's own cells, which its sheet draws below the diagram.
    Own,
    /// Those of them that only make the circuit's outputs.
    Output,
}

pub fn draw(context: &Context) -> Option<Canvas> {
    let netlist = context.netlist;
    let children: Vec<BlockId> = netlist.children(context.block).take(MOST_BLOCKS).collect();
    let depth = netlist.lineage(context.block).len();
    let of_block: BTreeMap<BlockId, Place> = netlist
        .blocks()
        .map(|block| match netlist.lineage(block).get(depth) {
            _ if block == context.block => (block, Place::Own),
            Some(child) if children.contains(child) => (block, Place::Child(*child)),
            _ => (block, Place::Outside),
        })
        .collect();
    let place = |net: Net| match of_block[&netlist[net].block] {
        _ if netlist[net].cell == Cell::Input => Place::Outside,
        Place::Own if netlist.outputs().contains(&netlist.owner(net)) => Place::Output,
        place => place,
    };
    let mut links: BTreeMap<(Place, Place), BTreeSet<Net>> = BTreeMap::new();
    for net in netlist.named_nets().filter(|net| context.is_data[net.index()]) {
        let leaves = netlist.outputs().contains(&net) && context.block == BlockId::TOP;
        for to in netlist.readers(net).map(place).chain(leaves.then_some(Place::Outside)).filter(|&to| to != place(net))
        {
            links.entry((place(net), to)).or_default().insert(net);
        }
    }
    let is_linked = |place: Place| links.keys().any(|&(from, to)| from == place || to == place);
    let (data, control): (Vec<BlockId>, Vec<BlockId>) =
        children.iter().partition(|&&child| is_linked(Place::Child(child)));
    if data.is_empty() {
        return None;
    }
    let row = in_order_of_flow(
        data.into_iter()
            .map(Place::Child)
            .chain([Place::Own, Place::Output].into_iter().filter(|&own| is_linked(own)))
            .collect(),
        &links,
    );
    let mut canvas = Diagram { context, row: &row, canvas: Canvas::default() }.draw(&links);
    let (mut others, mut x) = (Canvas::default(), 0);
    for block in control {
        let (name, width) = (netlist[block].name.clone(), text_width(&netlist[block].name) + 40);
        others.shape(Shape::Block(name, block, false), Rect { left: x, top: 0, right: x + width, bottom: 36 });
        x += width + GAP;
    }
    if x > 0 {
        others.text(
            (x - GAP + 12, 22),
            Anchor::Start,
            Style::Note,
            "times the other blocks; its signals are named where they are used",
        );
    }
    canvas.stack(others, 16);
    Some(canvas)
}

/// Each place after those that feed it. A loop is entered where the input reaches it.
fn in_order_of_flow(mut pending: Vec<Place>, links: &BTreeMap<(Place, Place), BTreeSet<Net>>) -> Vec<Place> {
    let mut row = Vec::new();
    while !pending.is_empty() {
        let waits_for = |place: Place| pending.iter().filter(|&&from| links.contains_key(&(from, place))).count();
        let is_fed = |place: Place| row.iter().chain([&Place::Outside]).any(|&from| links.contains_key(&(from, place)));
        let next = (0..pending.len())
            .min_by_key(|&index| (waits_for(pending[index]) > 0, !is_fed(pending[index]), waits_for(pending[index])))
            .unwrap_or(0);
        row.push(pending.remove(next));
    }
    row
}

struct Diagram<'a> {
    context: &'a Context<'a>,
    row: &'a [Place],
    canvas: Canvas,
}

/// Nets from one column to another. Column 0 is the input side, and the one past the row the output side.
struct Link {
    from: usize,
    to: usize,
    label: String,
    single: Option<Net>,
}

impl Diagram<'_> {
    fn link(&self, (from, to): (Place, Place), nets: &BTreeSet<Net>) -> Link {
        let netlist = self.context.netlist;
        let column = |place: Place| self.row.iter().position(|&other| other == place).map(|index| index + 1);
        let mut stems: Vec<&str> = nets
            .iter()
            .map(|&net| if nets.len() == 1 { netlist.local_name(net) } else { split_number(netlist.local_name(net)).0 })
            .collect();
        stems.dedup();
        // The data speaks for the flags beside it.
        let main = nets.iter().copied().find(|&net| {
            nets.len() == 1 || netlist.local_name(net).ends_with("_data") || netlist.local_name(net) == "error"
        });
        let shown = main.map_or_else(|| joined(stems.iter().take(2), ", "), |net| netlist.local_name(net).into());
        let label = if stems.len() > if main.is_some() { 1 } else { 2 } { shown + ", …" } else { shown };
        Link { from: column(from).unwrap_or(0), to: column(to).unwrap_or(self.row.len() + 1), label, single: main }
    }

    fn draw(mut self, links: &BTreeMap<(Place, Place), BTreeSet<Net>>) -> Canvas {
        let links = links.iter().map(|(&ends, nets)| self.link(ends, nets));
        let (direct, mut tracked): (Vec<Link>, Vec<Link>) = links.partition(|link| link.to == link.from + 1);
        tracked.sort_by_key(|link| link.from.abs_diff(link.to));
        // Left and right edges of each column. The two sides are as wide as their pins need.
        let (mut edges, mut x) = (Vec::new(), 0);
        for column in 0..self.row.len() + 2 {
            let pins = tracked.iter().filter(|link| link.from == column || link.to == column).count() as i32;
            let title = column.checked_sub(1).and_then(|index| self.row.get(index)).map(|&place| self.title(place));
            let right = x + title.as_ref().map_or(0, |(name, _)| (text_width(name) + 32).max(PIN_SPACING * (pins + 1)));
            if let Some((name, block)) = title {
                self.canvas.shape(
                    Shape::Block(name, block, true),
                    Rect { left: x, top: -BOX_HEIGHT / 2, right, bottom: BOX_HEIGHT / 2 },
                );
            }
            edges.push((x, right));
            let onward = direct.iter().find(|link| link.from == column);
            // A label stands where its link sets out, so that gap must hold it.
            let labelled_here = |link: &&Link| link.from == column + usize::from(link.to < link.from);
            x = right
                + direct
                    .iter()
                    .chain(&tracked)
                    .filter(labelled_here)
                    .map(|link| tag_width(&link.label) + 24)
                    .max()
                    .unwrap_or(GAP + 12);
            if let Some(link) = onward {
                self.canvas.tag((right + 6, 0), &link.label, link.single);
                self.canvas.arrow(&[(right, 0), (x, 0)]);
            }
        }
        // Short links lie nearest the row and take the pins nearest each other, so links nest and seldom cross.
        let mut pins_used: BTreeMap<(usize, bool, bool), i32> = BTreeMap::new();
        let mut tracks: Vec<(bool, i32, i32, i32)> = Vec::new();
        for link in &tracked {
            let forwards = link.to > link.from;
            let mut pin = |column: usize, on_right: bool| {
                let used = pins_used.entry((column, forwards, on_right)).or_default();
                *used += 1;
                let (left, right) = edges[column];
                if left == right {
                    left
                } else if on_right {
                    right - *used * PIN_SPACING + 4
                } else {
                    left + *used * PIN_SPACING - 4
                }
            };
            let (start, end) = (pin(link.from, forwards), pin(link.to, !forwards));
            let (left, right) = (start.min(end), start.max(end));
            let overlapping =
                tracks.iter().filter(|&&(side, from, to, _)| side == forwards && from <= right && left <= to);
            let track = overlapping.map(|&(.., track)| track + 1).max().unwrap_or(1);
            tracks.push((forwards, left, right, track));
            let sign = if forwards { -1 } else { 1 };
            let (edge, level) = (sign * BOX_HEIGHT / 2, sign * (BOX_HEIGHT / 2 + track * TRACK_SPACING - 10));
            let at = |column: usize| if edges[column].0 == edges[column].1 { level } else { edge };
            self.canvas.arrow(&[(start, at(link.from)), (start, level), (end, level), (end, at(link.to))]);
            self.canvas.tag(
                (if forwards { start + 6 } else { start - 6 - tag_width(&link.label) }, level),
                &link.label,
                link.single,
            );
        }
        self.canvas
    }

    fn title(&self, place: Place) -> (String, BlockId) {
        let context = self.context;
        match place {
            Place::Child(block) => (context.netlist[block].name.clone(), block),
            Place::Output => ("output".into(), context.block),
            _ if context.members().any(|net| context.netlist[net].is_register()) => ("register".into(), context.block),
            _ if context.members().any(|net| matches!(context.netlist[net].cell, Cell::Ram { .. })) => {
                ("memory".into(), context.block)
            }
            _ => ("logic".into(), context.block),
        }
    }
}
