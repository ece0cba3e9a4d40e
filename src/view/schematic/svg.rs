//! Sheets as SVG.

use super::Sheet;
use super::canvas::{Anchor, Canvas, Item, Point, Rect, Shape, Style};
use crate::netlist::{BlockId, Net, Netlist};
use crate::text::{joined, wrapped};
use crate::view::markup;

pub const STYLE_SHEET: &str = include_str!("schematic.css");
const MARGIN: i32 = 16;

/// For the stepping page: the number under which it knows each net. Without it, a drawing has no values.
pub type Numbering<'a> = Option<&'a dyn Fn(Net) -> usize>;

/// The id of a block's sheet.
pub fn anchor(netlist: &Netlist, block: BlockId) -> String {
    joined(["sheet"].into_iter().chain(netlist.lineage(block).iter().map(|&block| netlist[block].name.as_str())), "-")
}

pub fn title(netlist: &Netlist, block: BlockId) -> String {
    if block == BlockId::TOP {
        netlist.name().into()
    } else {
        joined(netlist.lineage(block).iter().map(|&block| &netlist[block].name), ".")
    }
}

/// A file of these sheets, one under another. A block links to its sheet.
pub fn document(netlist: &Netlist, sheets: &[Sheet]) -> String {
    let (mut body, mut y, mut width) = (String::new(), MARGIN, 0);
    for sheet in sheets {
        let mut canvas = Canvas::default();
        let widest =
            sheet.overview.iter().chain([&sheet.body]).map(|part| part.bounds().width()).max().unwrap_or(0).max(560);
        for (line, text) in (0..).zip(wrapped(
            &crate::text::typeset(&netlist[sheet.block].about),
            (widest / Style::Note.character_width()) as usize,
        )) {
            canvas.text((0, 19 * line), Anchor::Start, Style::Note, text);
        }
        sheet.overview.iter().chain([&sheet.body]).for_each(|part| canvas.stack(part.clone(), 26));
        let (bounds, heading) = (canvas.bounds(), title(netlist, sheet.block));
        body += &format!("<g id=\"{}\" transform=\"translate({MARGIN} {y})\">\n", anchor(netlist, sheet.block));
        body += &format!("<text class=\"title\" y=\"16\">{}</text>\n", markup(&heading));
        body += &format!(
            "<g transform=\"translate({} {})\">\n{}</g>\n</g>\n",
            -bounds.left,
            28 - bounds.top,
            items(netlist, &canvas, None)
        );
        (y, width) = (y + bounds.height() + 72, width.max(bounds.width()).max(heading.chars().count() as i32 * 12));
    }
    let (width, height) = (width + 2 * MARGIN, y - 44 + MARGIN);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"schematic\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
         <title>{}</title>\n<style>\n{STYLE_SHEET}</style>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{body}</svg>\n",
        markup(netlist.name())
    )
}

/// One drawing, with its values, to go into a page.
pub fn inline(netlist: &Netlist, canvas: &Canvas, numbering: Numbering) -> String {
    let bounds = canvas.bounds();
    let (left, top, width, height) = (bounds.left - 8, bounds.top - 8, bounds.width() + 16, bounds.height() + 16);
    format!(
        "<svg class=\"schematic\" viewBox=\"{left} {top} {width} {height}\" style=\"--width:{width};--height:{height}\">\n{}</svg>",
        items(netlist, canvas, numbering)
    )
}

fn items(netlist: &Netlist, canvas: &Canvas, numbering: Numbering) -> String {
    let is_wire = |item: &&Item| matches!(item, Item::Wire { .. } | Item::Blade { .. });
    let in_layers = canvas.items.iter().filter(is_wire).chain(canvas.items.iter().filter(|item| !is_wire(item)));
    in_layers
        .map(|item| element(netlist, item, numbering))
        .filter(|text| !text.is_empty())
        .map(|text| text + "\n")
        .collect()
}

fn text((x, y): Point, anchor: Anchor, attributes: &str, content: &str) -> String {
    let anchor = match anchor {
        Anchor::Start => "",
        Anchor::Middle => " text-anchor=\"middle\"",
        Anchor::End => " text-anchor=\"end\"",
    };
    format!("<text x=\"{x}\" y=\"{y}\"{anchor}{attributes}>{}</text>", markup(content))
}

fn value(at: Point, anchor: Anchor, class: &str, number: usize, width: i32) -> String {
    text(at, anchor, &format!(" class=\"{class}\" data-net=\"{number}\" data-width=\"{width}\""), "")
}

fn element(netlist: &Netlist, item: &Item, numbering: Numbering) -> String {
    match item {
        Item::Shape(shape, rect) => self::shape(netlist, shape, *rect, numbering),
        Item::Wire { points, arrow, dashed } => wire(points, *arrow, *dashed),
        Item::Grid { rect, marks } => grid(*rect, marks),
        Item::Junction((x, y)) => format!("<circle cx=\"{x}\" cy=\"{y}\" r=\"3.2\"/>"),
        Item::Contact((x, y)) => format!("<circle class=\"shape\" cx=\"{x}\" cy=\"{y}\" r=\"3\"/>"),
        Item::Blade { ends: [(x1, y1), (x2, y2)], select, when } => {
            let live = numbering.map_or(String::new(), |number| {
                format!(" data-select=\"{}\" data-when=\"{}\"", number(*select), u8::from(*when))
            });
            format!(
                "<line class=\"blade{}\" x1=\"{x1}\" y1=\"{y1}\" x2=\"{x2}\" y2=\"{y2}\"{live}/>",
                if *when { "" } else { " away" }
            )
        }
        Item::Text { at, anchor, style, text: content } => {
            let class = match style {
                Style::Name => "",
                Style::Note => " class=\"note\"",
                Style::Pin => " class=\"pin\"",
            };
            text(*at, *anchor, class, content)
        }
        Item::Value { at, anchor, net, width } => {
            numbering.map_or(String::new(), |number| value(*at, *anchor, "value", number(*net), *width))
        }
    }
}

fn grid(rect: Rect, marks: &[Vec<bool>]) -> String {
    let cell = rect.height() / marks.len() as i32;
    let margin = cell / 6;
    let size = cell - 2 * margin;
    let mut path = String::new();
    for (y, row) in (rect.top + margin..).step_by(cell as usize).zip(marks) {
        for (x, _) in (rect.left + margin..).step_by(cell as usize).zip(row).filter(|(_, is_marked)| **is_marked) {
            path += &format!("M{x},{}h{size}", y + size / 2);
        }
    }
    format!(
        "<rect x=\"{}\" y=\"{}\" width=\"{}\" height=\"{}\" fill=\"#f3f5f8\" stroke=\"#999\"/>\
         <path d=\"{path}\" stroke=\"#1d3557\" stroke-width=\"{size}\"/>",
        rect.left,
        rect.top,
        rect.width(),
        rect.height()
    )
}

fn wire(points: &[Point], arrow: bool, dashed: bool) -> String {
    let (mut points, mut head) = (points.to_vec(), String::new());
    if let ([.., (from_x, from_y), (x, y)], true) = (&mut points[..], arrow) {
        let (dx, dy) = ((*x - *from_x).signum(), (*y - *from_y).signum());
        let (back_x, back_y) = (*x - 9 * dx, *y - 9 * dy);
        head = format!(
            "<polygon points=\"{x},{y} {},{} {},{}\"/>",
            back_x + 4 * dy,
            back_y + 4 * dx,
            back_x - 4 * dy,
            back_y - 4 * dx
        );
        (*x, *y) = (back_x, back_y);
    }
    let class = if dashed { "wire dashed" } else { "wire" };
    format!(
        "<polyline class=\"{class}\" points=\"{}\"/>{head}",
        joined(points.iter().map(|(x, y)| format!("{x},{y}")), " ")
    )
}

fn shape(netlist: &Netlist, shape: &Shape, rect: Rect, numbering: Numbering) -> String {
    let (Rect { left, top, right, bottom }, (x, y)) = (rect, rect.centre());
    let outline = |class: &str, radius: i32| {
        format!(
            "<rect class=\"shape{class}\" x=\"{left}\" y=\"{top}\" width=\"{}\" height=\"{}\" rx=\"{radius}\"/>",
            rect.width(),
            rect.height()
        )
    };
    let label = |content: &str| text((x, y + 5), Anchor::Middle, "", content);
    let round = outline("", rect.height() / 2);
    match (shape, numbering) {
        (Shape::Register(name, _), None) => outline(" register", 0) + &label(name),
        (Shape::Register(name, net), Some(number)) => {
            let held = value((x, y + 15), Anchor::Middle, "value held", number(*net), rect.width() - 6);
            format!(
                "<g data-name=\"{}\">{}{}{held}</g>",
                netlist.path(*net),
                outline(" register", 0),
                text((x, y - 8), Anchor::Middle, " class=\"note\"", name)
            )
        }
        (Shape::Adder, _) => format!(
            "{round}<path class=\"mark\" d=\"M{},{y}H{}M{x},{}V{}\"/>",
            left + 1,
            right - 1,
            top + 1,
            bottom - 1
        ),
        (Shape::Multiplier, _) => {
            format!("{round}<path class=\"mark\" d=\"M{},{}l15,15m0,-15l-15,15\"/>", x as f32 - 7.5, y as f32 - 7.5)
        }
        (Shape::Factor(content), _) => round + &label(content),
        (Shape::Multiplexer, _) => format!(
            "<polygon class=\"shape\" points=\"{left},{top} {right},{} {right},{} {left},{bottom}\"/>",
            top + 9,
            bottom - 9
        ),
        (Shape::Gate(content), _) if content.starts_with("RAM") => {
            outline("", 3) + &text((right - 8, y + 5), Anchor::End, "", content)
        }
        (Shape::Gate(content), _) => outline("", 3) + &label(content),
        (Shape::Block(name, block, carries_data), _) => {
            let class = if *carries_data { " block" } else { " block dashed" };
            format!("<a href=\"#{}\">{}{}</a>", anchor(netlist, *block), outline(class, 6), label(name))
        }
    }
}
