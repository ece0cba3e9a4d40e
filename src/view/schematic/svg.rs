//! Sheets as SVG.

use super::Sheet;
use super::canvas::{Anchor, Canvas, Item, Point, Rect, Shape, Style, Watch, text_width};
use crate::netlist::taps::TapSite;
use crate::netlist::{BlockId, Netlist};
use crate::text::{joined, wrapped};
use crate::view::markup;

pub const STYLE_SHEET: &str = include_str!("schematic.css");
pub const FOLD_LABEL: &str = "counters, control and details";
const MARGIN: i32 = 16;

/// What makes a drawing live. Without it, it has no values.
#[derive(Clone, Copy)]
pub struct Live<'a> {
    /// The number under which the page knows each thing that is watched.
    pub number: &'a dyn Fn(&Watch) -> usize,
    pub has_taps: bool,
}

type Numbering<'a> = Option<Live<'a>>;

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

/// One part of a file: a heading and its drawing.
struct Panel {
    id: String,
    heading: String,
    canvas: Canvas,
}

impl Panel {
    fn size(&self) -> (i32, i32) {
        let bounds = self.canvas.bounds();
        (bounds.width().max(self.heading.chars().count() as i32 * 12), bounds.height() + 28)
    }

    fn drawing(&self, netlist: &Netlist) -> String {
        let bounds = self.canvas.bounds();
        format!(
            "<text class=\"title\" y=\"16\">{}</text>\n<g transform=\"translate({} {})\">\n{}</g>\n",
            markup(&self.heading),
            -bounds.left,
            28 - bounds.top,
            items(netlist, &self.canvas, None)
        )
    }
}

/// A file of these sheets, one under another. A block links to its sheet. Whatever is folded opens over the rest when
/// its box is clicked, which takes no script.
pub fn document(netlist: &Netlist, sheets: &[Sheet]) -> String {
    let mut open = Vec::new();
    let mut folded = Vec::new();
    for sheet in sheets {
        let (id, heading) = (anchor(netlist, sheet.block), title(netlist, sheet.block));
        let mut canvas = Canvas::default();
        let widest =
            sheet.overview.iter().chain([&sheet.body]).map(|part| part.bounds().width()).max().unwrap_or(0).max(560);
        let about = wrapped(
            &crate::text::typeset(&netlist[sheet.block].about),
            (widest / Style::Note.character_width()) as usize,
        );
        for (line, text) in (0..).zip(about) {
            canvas.text((0, 19 * line), Anchor::Start, Style::Note, text);
        }
        sheet.overview.iter().chain([&sheet.body]).for_each(|part| canvas.stack(part.clone(), 22));
        let is_control = !sheet.has_data && sheets[0].has_data;
        let is_folded = sheets.len() > 1 && sheet.block != BlockId::TOP && (is_control || sheet.shown_on.is_some());
        if is_folded {
            canvas.stack(sheet.folded.clone(), 22);
        } else if !sheet.folded.items.is_empty() {
            let mut fold = Canvas::default();
            fold.shape(Shape::Fold(FOLD_LABEL.into(), sheet.block), Rect::at((0, 0), text_width(FOLD_LABEL), 28));
            canvas.stack(fold, 12);
            folded.push(Panel {
                id: format!("{id}--folded"),
                heading: format!("{heading}: {FOLD_LABEL}"),
                canvas: sheet.folded.clone(),
            });
        }
        if is_folded { &mut folded } else { &mut open }.push(Panel { id, heading, canvas });
    }

    let width = open.iter().map(|panel| panel.size().0).max().unwrap_or(0) + 2 * MARGIN;
    let mut body = String::new();
    let mut height = MARGIN;
    for panel in &open {
        body += &format!(
            "<g id=\"{}\" transform=\"translate({MARGIN} {height})\">\n{}</g>\n",
            panel.id,
            panel.drawing(netlist)
        );
        height += panel.size().1 + 36;
    }
    height += MARGIN - 36;
    for panel in &folded {
        let (own_width, own_height) = (panel.size().0 + 2 * MARGIN, panel.size().1 + 3 * MARGIN);
        let scale = (width as f32 / own_width as f32).min(height as f32 / own_height as f32).min(1.0);
        body += &format!(
            "<g id=\"{}\" class=\"folded\"><rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n\
             <a href=\"#sheet\"><text x=\"{}\" y=\"24\" text-anchor=\"end\">close ✕</text></a>\n\
             <g transform=\"scale({scale:.3}) translate({MARGIN} {})\">\n{}</g></g>\n",
            panel.id,
            width - MARGIN,
            2 * MARGIN,
            panel.drawing(netlist)
        );
    }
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
    let layer = |item: &&Item| match item {
        Item::Frame(_) | Item::Mark { .. } => 0,
        Item::Wire { .. } | Item::Blade { .. } => 1,
        Item::Tap { .. } => 3,
        _ => 2,
    };
    let mut in_layers: Vec<&Item> = canvas.items.iter().collect();
    in_layers.sort_by_key(layer);
    in_layers
        .into_iter()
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
        Item::Frame(rect) => rectangle(*rect, "class=\"frame\" rx=\"6\""),
        Item::Entry { rect, label, watch } => {
            let at = (rect.centre().0, rect.centre().1 + 5);
            let content = match (watch, numbering) {
                (Some(watch), Some(live)) => value(at, Anchor::Middle, "value", (live.number)(watch), rect.width() - 2),
                _ => text(at, Anchor::Middle, "", label),
            };
            rectangle(*rect, "class=\"entry\"") + &content
        }
        Item::Mark { rect, watch, is_writing } => numbering.map_or(String::new(), |live| {
            let class = if *is_writing { "writing" } else { "reading" };
            rectangle(
                *rect,
                &format!("class=\"{class} away\" data-select=\"{}\" data-when=\"1\"", (live.number)(watch)),
            )
        }),
        Item::Tap { centre, site } if numbering.is_some_and(|live| live.has_taps) => tap(netlist, *centre, *site),
        Item::Tap { .. } | Item::Pin(..) => String::new(),
        Item::Junction((x, y)) => format!("<circle cx=\"{x}\" cy=\"{y}\" r=\"3.2\"/>"),
        Item::Contact((x, y)) => format!("<circle class=\"shape\" cx=\"{x}\" cy=\"{y}\" r=\"3\"/>"),
        Item::Blade { ends: [(x1, y1), (x2, y2)], select, when } => {
            let live = numbering.map_or(String::new(), |live| {
                format!(" data-select=\"{}\" data-when=\"{}\"", (live.number)(&Watch::Net(*select)), u8::from(*when))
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
        Item::Value { at, anchor, net, width } => numbering
            .map_or(String::new(), |live| value(*at, *anchor, "value", (live.number)(&Watch::Net(*net)), *width)),
    }
}

fn rectangle(rect: Rect, attributes: &str) -> String {
    format!(
        "<rect {attributes} x=\"{}\" y=\"{}\" width=\"{}\" height=\"{}\"/>",
        rect.left,
        rect.top,
        rect.width(),
        rect.height()
    )
}

/// How the lab names a tap in a request.
pub fn tap_id(site: TapSite) -> String {
    match site {
        TapSite::Term { owner, source } => format!("{}-{}", owner.index(), source.index()),
        TapSite::Multiplier(net) => net.index().to_string(),
    }
}

fn tap(netlist: &Netlist, (x, y): Point, site: TapSite) -> String {
    let (factor, is_subtracted) = netlist.tap_at(site);
    let (net, name) = match site {
        TapSite::Term { owner, source } => {
            (owner, format!("the tap from {} to {}", netlist.local_name(source), netlist.local_name(owner)))
        }
        TapSite::Multiplier(net) => (net, format!("the multiplier of {}", netlist.local_name(netlist.owner(net)))),
    };
    let field = netlist[net].ty.field();
    let magnitude =
        field.map_or(factor.to_string(), |field| crate::algebra::notation::constant_text(field, factor as u16));
    format!(
        "<circle class=\"tap{}\" cx=\"{x}\" cy=\"{y}\" r=\"{}\" tabindex=\"0\" role=\"button\" aria-label=\"{name}\" data-tap=\"{}\" \
         data-factor=\"{}{}\" data-size=\"{}\"><title>Change {name}</title></circle>",
        if factor == 0 { " absent" } else { "" },
        if factor > 1 || is_subtracted { 21 } else { 13 },
        tap_id(site),
        if is_subtracted { "-" } else { "" },
        markup(&magnitude),
        netlist[net].ty.largest() + 1
    )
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
    rectangle(rect, "class=\"frame\"") + &format!("<path d=\"{path}\" stroke=\"#1d3557\" stroke-width=\"{size}\"/>")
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
        (Shape::Register(name, net), Some(live)) => {
            let held =
                value((x, y + 15), Anchor::Middle, "value held", (live.number)(&Watch::Net(*net)), rect.width() - 6);
            format!(
                "<g data-name=\"{}\" tabindex=\"0\">{}{}{held}</g>",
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
        (Shape::Fold(content, block), _) => {
            let small = text((x, y + 4), Anchor::Middle, " class=\"note\"", content);
            format!("<a href=\"#{}--folded\">{}{small}</a>", anchor(netlist, *block), outline(" block dashed", 6))
        }
        (Shape::Gate(content), _) => outline("", 3) + &label(content),
        (Shape::Block(name, block, carries_data), _) => {
            let class = if *carries_data { " block" } else { " block dashed" };
            format!("<a href=\"#{}\">{}{}</a>", anchor(netlist, *block), outline(class, 6), label(name))
        }
    }
}
