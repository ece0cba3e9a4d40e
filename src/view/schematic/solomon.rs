//! Solomon's stages as his paper describes them: the grid of bits, the matrix U, and his encoder on one sheet.
//! Each is drawn only while the netlist is wired so, and from its own constants.

use super::canvas::{
    ADDER_RADIUS, Anchor, Canvas, Item, REGISTER_HEIGHT, Rect, Shape, Style, Watch, register_width, text_width,
};
use super::memory::ENTRY_HEIGHT;
use super::{Context, figure, register};
use crate::netlist::{BlockId, Cell, Net, Netlist, Relation};
use crate::text::typeset;
use std::collections::HashSet;

const CELL: i32 = 26;
const MOST_COLUMNS: u64 = 33;
const MOST_MATRIX_BITS: usize = 24;

fn member(context: &Context, name: &str) -> Option<Net> {
    context.members().find(|&net| context.netlist.local_name(net) == name)
}

/// The net and the bit of it that a tree of multiplexers gives while `select` has this value.
fn chosen_bit(netlist: &Netlist, mut net: Net, select: Net, value: u64) -> Option<(Net, u32)> {
    loop {
        let node = &netlist[net];
        match (&node.cell, &node.operands[..]) {
            (&Cell::Slice { low }, &[word]) if node.ty.bits() == 1 => return Some((word, low)),
            (Cell::Mux, &[bit, if_one, if_zero]) => {
                let (word, place) = if bit == select { (select, 0) } else { chosen_bit(netlist, bit, select, value)? };
                net = if word != select {
                    return None;
                } else if value >> place & 1 == 1 {
                    if_one
                } else {
                    if_zero
                };
            }
            _ => return None,
        }
    }
}

/// As the paper names a symbol's bits: a1, a2, b1, ...
fn bit_name(symbol: u64, row: usize) -> String {
    if symbol < 26 { format!("{}{}", char::from(b'a' + symbol as u8), row + 1) } else { String::new() }
}

/// A column for each symbol, and a row for each of its bits. The rows are read one after another.
pub struct Grid {
    pub canvas: Canvas,
    pub serial: Net,
    stored: u64,
}

pub fn grid(context: &Context) -> Option<Grid> {
    let netlist = context.netlist;
    let [position, plane, serial, last] =
        ["position", "plane", "serial", "position_last"].map(|name| member(context, name));
    let (position, plane, serial) = (position?, plane?, serial?);
    let (ram, stored) = context
        .members()
        .find_map(|net| if let Cell::Ram { depth } = netlist[net].cell { Some((net, depth as u64)) } else { None })?;
    let (Cell::Compare(Relation::Equal), &[_, top]) = (&netlist[last?].cell, &netlist[last?].operands[..]) else {
        return None;
    };
    let columns = netlist[top].constant().filter(|&top| top < MOST_COLUMNS)? + 1;
    let read = &netlist[netlist[ram].operands[0]];
    let unsent = if read.cell == Cell::Sub { netlist[read.operands[1]].constant()? } else { 0 };
    let reading = netlist[position].operands[1];
    let &[_, write, data, enable] = &netlist[ram].operands[..] else { return None };

    let mut canvas = Canvas::default();
    let rows = netlist[ram].ty.bits() as usize;
    for row in 0..rows {
        let (_, bit) = chosen_bit(netlist, serial, plane, row as u64)?;
        for column in 0..columns {
            let rect = Rect::at((column as i32 * CELL, row as i32 * ENTRY_HEIGHT), CELL, ENTRY_HEIGHT);
            let address = column.checked_sub(unsent).filter(|&address| address < stored);
            let label = address.map_or("0".into(), |address| bit_name(address, row));
            canvas.items.push(Item::Entry {
                rect,
                label,
                watch: address.map(|address| Watch::Entry { ram, address, bit: Some(bit) }),
            });
            let is_read = Watch::When(vec![(reading, 1), (position, column), (plane, row as u64)]);
            canvas.items.push(Item::Mark { rect, watch: is_read, is_writing: false });
            canvas.items.extend(address.map(|address| Item::Mark {
                rect,
                watch: Watch::When(vec![(write, address), (enable, 1)]),
                is_writing: true,
            }));
        }
    }
    let middle = rows as i32 * ENTRY_HEIGHT / 2;
    let start = -text_width(&context.name(data)) - 40;
    canvas.tag((start, middle), &context.name(data), Some(data));
    canvas.arrow(&[(start, middle), (0, middle)]);
    canvas.items.push(Item::Pin(serial, (columns as i32 * CELL, middle)));
    canvas.text((0, -8), Anchor::Start, Style::Note, "read row by row");
    Some(Grid { canvas, serial, stored })
}

/// A ROM whose rows a bit adds to a register.
pub struct RowAdder {
    pub canvas: Canvas,
    pub select: Net,
    pub rom: Net,
    pub sum: Net,
}

pub fn row_adder(context: &Context) -> Option<RowAdder> {
    let netlist = context.netlist;
    let (rom, rows) = context
        .members()
        .find_map(|net| if let Cell::Rom(rows) = &netlist[net].cell { Some((net, rows)) } else { None })?;
    let sum = context.members().find(|&net| netlist[net].is_register())?;
    let next = &netlist[netlist[sum].operands[0]];
    let added = &netlist[*next.operands.get(1)?];
    let width = netlist[rom].ty.bits() as usize;
    let (Cell::Xor, Cell::Mux, &[select, row, zero]) = (&next.cell, &added.cell, &added.operands[..]) else {
        return None;
    };
    if next.operands[0] != sum
        || row != rom
        || netlist[zero].constant() != Some(0)
        || width.max(rows.len()) > MOST_MATRIX_BITS
    {
        return None;
    }
    let size = if width > 6 { 16 } else { 22 };
    let mut canvas = Canvas::default();
    for (index, row) in (0..).zip(rows.iter()) {
        canvas.text((-6, index * size + size / 2 + 4), Anchor::End, Style::Pin, format!("u{}", index + 1));
        for column in 0..width as i32 {
            let label = (row >> (width as i32 - 1 - column) & 1).to_string();
            canvas.items.push(Item::Entry {
                rect: Rect::at((column * size, index * size), size, size),
                label,
                watch: None,
            });
        }
        let is_read = Watch::When(vec![(netlist[sum].operands[1], 1), (netlist[rom].operands[0], index as u64)]);
        canvas.items.push(Item::Mark {
            rect: Rect::at((0, index * size), width as i32 * size, size),
            watch: is_read,
            is_writing: false,
        });
    }
    canvas.text((0, -8), Anchor::Start, Style::Name, "U");
    let (right, y) = (width as i32 * size, 44);
    let room = (8 * width as i32).max(40);
    canvas.text((right + 8 + room / 2, y - 7), Anchor::Middle, Style::Name, netlist.local_name(rom));
    canvas.value((right + 8 + room / 2, y + 17), Anchor::Middle, rom, room);
    let contact = right + room + 24;
    canvas.line(&[(right, y), (contact, y)]);
    canvas.switch((contact + 36, y), [(contact, y), (contact + 4, y - 18)], select, true, false);
    canvas.items.push(Item::Pin(select, (contact + 20, y - 18)));
    let adder = contact + 72;
    canvas.arrow(&[(contact + 36, y), (adder - ADDER_RADIUS, y)]);
    canvas.adder((adder, y));
    let left = adder + 36;
    let end = left + register_width(netlist.local_name(sum)).max(room + 16);
    canvas.arrow(&[(adder + ADDER_RADIUS, y), (left, y)]);
    canvas.shape(
        Shape::Register(netlist.local_name(sum).into(), sum),
        Rect { left, top: y - REGISTER_HEIGHT / 2, right: end, bottom: y + REGISTER_HEIGHT / 2 },
    );
    canvas.junction((end + 14, y));
    canvas.arrow(&[(end, y), (end + 14, y), (end + 14, y - 38), (adder, y - 38), (adder, y - ADDER_RADIUS)]);
    canvas.items.push(Item::Pin(sum, (end + 14, y)));
    Some(RowAdder { canvas, select, rom, sum })
}

/// The bits of `sum` as the columns that `demultiplexer` makes symbols of. Its left middle is at the origin.
fn gathering(context: &Context, sum: Net, first_symbol: u64) -> Option<Canvas> {
    let netlist = context.netlist;
    let symbols: Vec<Net> = (0..).map_while(|index| member(context, &format!("parity{index}"))).collect();
    let rows = netlist[*symbols.first()?].ty.bits() as i32;
    let top = -rows * ENTRY_HEIGHT / 2;
    let mut canvas = Canvas::default();
    for (column, &symbol) in (0..).zip(&symbols) {
        let join = &netlist[*netlist[symbol].operands.first()?];
        if join.cell != Cell::Join || join.operands.len() != rows as usize {
            return None;
        }
        for (row, &bit) in join.operands.iter().enumerate() {
            let (_, place) = chosen_bit(netlist, bit, sum, 0).filter(|(word, _)| *word == sum)?;
            let rect = Rect::at((column * CELL, top + row as i32 * ENTRY_HEIGHT), CELL, ENTRY_HEIGHT);
            canvas.items.push(Item::Entry {
                rect,
                label: bit_name(first_symbol + column as u64, row),
                watch: Some(Watch::Bit(sum, place)),
            });
        }
        canvas.value((column * CELL + CELL / 2, 16 - top), Anchor::Middle, symbol, CELL - 2);
    }
    canvas.text((0, top - 8), Anchor::Start, Style::Note, "parity, by columns");
    let (right, chosen) = (symbols.len() as i32 * CELL, member(context, "symbol")?);
    let end = canvas.tag((right + 4, 0), netlist.local_name(chosen), Some(chosen));
    canvas.arrow(&[(right, 0), (end + 14, 0)]);
    Some(canvas)
}

/// The whole encoder, and the blocks that it shows.
pub fn encoder(top: &Context) -> Option<(Canvas, Vec<BlockId>)> {
    let netlist = top.netlist;
    let named = |name: &str| netlist.children(top.block).find(|&block| netlist[block].name == name);
    let blocks = ["interleaver", "divider", "u_matrix", "demultiplexer"]
        .map(named)
        .into_iter()
        .collect::<Option<Vec<BlockId>>>()?;
    let inside = |index: usize| Context { block: blocks[index], ..*top };
    let grid = grid(&inside(0))?;
    let mut divider = figure::find(&inside(1), &mut HashSet::new()).pop()?;
    divider.is_joined = true;
    let RowAdder { canvas: mut adder, select, sum, .. } = row_adder(&inside(2))?;
    let (x, y) = adder.pin(sum)?;
    adder.arrow(&[(x, y), (x + 26, y)]);
    adder.add(gathering(&inside(3), sum, grid.stored)?, (x + 26, y));

    let mut canvas = register::draw(&inside(1), &divider);
    let (entry, p) = (canvas.pin(grid.serial)?, canvas.pin(select)?);
    let exit = grid.canvas.pin(grid.serial)?;
    let grid_right = (canvas.bounds().left + grid.canvas.bounds().width()).min(entry.0 - 20);
    canvas.line(&[(grid_right, entry.1), entry]);
    canvas.add(grid.canvas, (grid_right - exit.0, entry.1 - exit.1));

    // Under the rest, and as far right as keeps it within their width.
    let (above, own) = (canvas.bounds(), adder.bounds());
    let switch = adder.pin(select)?;
    let offset = ((above.right - own.right).max(above.left - own.left), above.bottom + 30 - own.top);
    let (turn, level) = (above.right + 14, above.bottom + 14);
    canvas.tag((turn - 56, p.1 + 56), netlist.local_name(select), Some(select));
    let route = [
        p,
        (p.0, p.1 + 56),
        (turn, p.1 + 56),
        (turn, level),
        (switch.0 + offset.0, level),
        (switch.0 + offset.0, switch.1 + offset.1),
    ];
    canvas.wire(&route, true, false);
    canvas.add(adder, offset);
    let output = netlist.find("out_data")?;
    canvas.add_notes([format!("out_data = {}", typeset(&top.printer.definition(output, true)))], 12);
    Some((canvas, blocks))
}
