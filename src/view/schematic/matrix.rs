//! A block of exclusive-or gates, drawn as its matrix: a row for each output bit, with a mark for each input that it adds.

use super::Context;
use super::canvas::{Anchor, Canvas, Item, Rect, Style, text_width};
use crate::netlist::matrix::{BlockMatrix, groups};
use crate::text::counted;

const LARGEST_CELL: i32 = 16;
const WIDEST: i32 = 1040;
const MOST_ROWS: usize = 320;
const MOST_COLUMNS: usize = 1040;
const GROUP_GAP: i32 = 22;
/// With cells this large, each row has room for its name and value.
const LABELLED: i32 = 16;

pub fn draw(context: &Context, matrix: &BlockMatrix) -> Canvas {
    let netlist = context.netlist;
    let inputs = &matrix.inputs[..matrix.inputs.len().min(MOST_COLUMNS)];
    let outputs = &matrix.outputs[..matrix.outputs.len().min(MOST_ROWS)];
    let cell = (WIDEST / inputs.len().max(outputs.len()).max(1) as i32).clamp(1, LARGEST_CELL);
    let mut canvas = Canvas::default();
    let mut top = 0;
    for (row_name, rows) in groups(netlist, outputs) {
        let mut left = 0;
        let bottom = top + cell * rows.len() as i32;
        for (name, columns) in groups(netlist, inputs) {
            let rect = Rect { left, top, right: left + cell * columns.len() as i32, bottom };
            let marks =
                rows.clone().map(|row| columns.clone().map(|column| matrix.rows[row][column]).collect()).collect();
            canvas.items.push(Item::Grid { rect, marks });
            let heading = format!("{name}, {}", counted(columns.len(), "bit"));
            if top == 0 {
                canvas.text((left, -8), Anchor::Start, Style::Name, &heading);
            }
            left += rect.width().max(text_width(&heading)) + GROUP_GAP;
        }
        if cell >= LABELLED {
            for (y, &(net, _)) in
                (top..).step_by(cell as usize).zip(&outputs[rows]).filter(|(_, (_, place))| *place == 0)
            {
                canvas.text((-8, y + 12), Anchor::End, Style::Note, netlist.local_name(net));
                canvas.value((left - GROUP_GAP + 8, y + 12), Anchor::Start, net, 60);
            }
        } else {
            canvas.text((-8, top + 12), Anchor::End, Style::Name, row_name);
        }
        top = bottom + GROUP_GAP;
    }
    let pipeline = if matrix.latency > 0 {
        format!(" between registers, in {}", counted(matrix.latency, "clock"))
    } else {
        String::new()
    };
    let is_cut = inputs.len() < matrix.inputs.len() || outputs.len() < matrix.outputs.len();
    let notes = [
        "Each row is a bit that adds up the marked inputs. The lowest bits are at the top and the left.".to_string(),
        format!(
            "{}, {} deep{pipeline}; {} with no term shared.",
            counted(matrix.gates, "XOR gate"),
            matrix.depth,
            matrix.unshared_gates()
        ),
    ];
    let corner = is_cut
        .then(|| format!("This is a corner of its {} rows and {} columns.", matrix.outputs.len(), matrix.inputs.len()));
    for (line, note) in (0..).zip(notes.into_iter().chain(corner)) {
        canvas.text((0, top + 4 + 19 * line), Anchor::Start, Style::Note, note);
    }
    canvas
}
