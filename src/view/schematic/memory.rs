//! A ROM or a RAM as the row of its entries, with the one being read marked.

use super::canvas::{Anchor, Canvas, Item, Rect, Style, Watch, text_width};
use super::{Context, with_ellipsis};
use crate::algebra::notation::Notation;
use crate::netlist::{Cell, Net};
use crate::view::value_text;

pub const ENTRY_HEIGHT: i32 = 24;
const NARROWEST_ENTRY: i32 = 26;
const WIDEST_ROW: i32 = 830;
const LONGEST_NOTE: usize = 60;

pub fn draw(context: &Context, net: Net) -> Option<Canvas> {
    let netlist = context.netlist;
    let node = &netlist[net];
    let (depth, stored) = match &node.cell {
        Cell::Rom(entries) => (entries.len(), Some(entries)),
        Cell::Ram { depth } => (*depth, None),
        _ => return None,
    };
    let text = |value: u64| value_text(netlist, net, value, Notation::Integer);
    let width =
        (text_width(&text(node.ty.largest())).max(6 * (depth - 1).to_string().len() as i32) + 8).max(NARROWEST_ENTRY);
    let middle = ENTRY_HEIGHT / 2;
    let mut canvas = Canvas::default();
    let mut x = 0;
    if let [_, _, data, _] = node.operands[..] {
        x = canvas.tag((0, middle), &short(context.name(data)), Some(data)) + 14;
        canvas.arrow(&[(0, middle), (x, middle)]);
    }
    let shown: Vec<u64> =
        (0..depth.min(256) as u64).chain(depth.saturating_sub(2).max(256) as u64..depth as u64).collect();
    for address in with_ellipsis(&shown, (WIDEST_ROW / width).max(3) as usize) {
        let rect = Rect::at((x, 0), width, ENTRY_HEIGHT);
        x += width;
        let Some(&address) = address else {
            canvas.items.push(Item::Entry { rect, label: "⋯".into(), watch: None });
            continue;
        };
        canvas.text((rect.centre().0, -4), Anchor::Middle, Style::Pin, address.to_string());
        canvas.items.push(match stored {
            Some(entries) => Item::Entry { rect, label: text(entries[address as usize]), watch: None },
            None => {
                Item::Entry { rect, label: String::new(), watch: Some(Watch::Entry { ram: net, address, bit: None }) }
            }
        });
        canvas.items.push(Item::Mark {
            rect,
            watch: Watch::When(vec![(node.operands[0], address)]),
            is_writing: false,
        });
        if let [_, write, _, enable] = node.operands[..] {
            canvas.items.push(Item::Mark {
                rect,
                watch: Watch::When(vec![(write, address), (enable, 1)]),
                is_writing: true,
            });
        }
    }
    let end = canvas.tag((x + 2, middle), netlist.local_name(net), Some(net));
    canvas.arrow(&[(x, middle), (end + 14, middle)]);
    let pin = |pin: usize| short(context.name(node.operands[pin]));
    let note = match stored {
        Some(_) => format!("ROM of {depth}, read at {}", pin(0)),
        None => format!("RAM of {depth}, read at {}, and written at {} while {}", pin(0), pin(1), pin(3)),
    };
    canvas.add_notes([note], 2);
    Some(canvas)
}

fn short(text: String) -> String {
    if text.chars().count() > LONGEST_NOTE { text.chars().take(LONGEST_NOTE).chain(['…']).collect() } else { text }
}
