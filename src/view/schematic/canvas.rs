//! Shapes, wires and text at whole coordinates, with y growing downwards.

use crate::netlist::taps::TapSite;
use crate::netlist::{BlockId, Net};

pub type Point = (i32, i32);

pub const ADDER_RADIUS: i32 = 12;
pub const FACTOR_RADIUS: i32 = 19;
pub const REGISTER_HEIGHT: i32 = 44;
/// The room that a net's value gets.
pub const VALUE_WIDTH: i32 = 40;
const NARROWEST_NOTE: i32 = 760;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rect {
    pub left: i32,
    pub top: i32,
    pub right: i32,
    pub bottom: i32,
}

impl Rect {
    pub fn around((x, y): Point, width: i32, height: i32) -> Rect {
        Rect { left: x - width / 2, top: y - height / 2, right: x + width / 2, bottom: y + height / 2 }
    }

    pub fn width(self) -> i32 {
        self.right - self.left
    }

    pub fn height(self) -> i32 {
        self.bottom - self.top
    }

    pub fn at((left, top): Point, width: i32, height: i32) -> Rect {
        Rect { left, top, right: left + width, bottom: top + height }
    }

    pub fn centre(self) -> Point {
        ((self.left + self.right) / 2, (self.top + self.bottom) / 2)
    }

    fn union(self, other: Rect) -> Rect {
        Rect {
            left: self.left.min(other.left),
            top: self.top.min(other.top),
            right: self.right.max(other.right),
            bottom: self.bottom.max(other.bottom),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    Name,
    Note,
    /// Beside a pin, inside its shape.
    Pin,
}

impl Style {
    /// Generous for the widest of the fonts that the style sheet names.
    pub fn character_width(self) -> i32 {
        if self == Style::Name { 8 } else { 7 }
    }
}

pub fn text_width(text: &str) -> i32 {
    text.chars().count() as i32 * Style::Name.character_width()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Register(String, Net),
    Adder,
    Multiplier,
    /// A constant multiplier, or an inverter.
    Factor(String),
    Multiplexer,
    /// Any other cell.
    Gate(String),
    /// A box that opens what is folded away in this block.
    Fold(String, BlockId),
    /// `true` for one that carries data.
    Block(String, BlockId, bool),
}

/// Something that a drawing shows of each clock.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Watch {
    Net(Net),
    Bit(Net, u32),
    /// What a RAM holds at an address, or one bit of that.
    Entry {
        ram: Net,
        address: u64,
        bit: Option<u32>,
    },
    /// 1 while each net has its value.
    When(Vec<(Net, u64)>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    /// One of a table's boxes. It has the label, except that a page shows what it watches.
    Entry {
        rect: Rect,
        label: String,
        watch: Option<Watch>,
    },
    /// On a page, lights up while its watch is 1.
    Mark {
        rect: Rect,
        watch: Watch,
        is_writing: bool,
    },
    /// A light box round shapes that belong together.
    Frame(Rect),
    /// In the lab, where to click to change a tap.
    Tap {
        centre: Point,
        site: TapSite,
    },
    /// Where another drawing may be wired to this net.
    Pin(Net, Point),
    Shape(Shape, Rect),
    /// Right-angled, with an arrowhead or without, and dashed if it is control.
    Wire {
        points: Vec<Point>,
        arrow: bool,
        dashed: bool,
    },
    /// A matrix over GF(2), by rows.
    Grid {
        rect: Rect,
        marks: Vec<Vec<bool>>,
    },
    Junction(Point),
    /// A switch's contact.
    Contact(Point),
    /// A switch's blade, where it is while `select` has the value `when`.
    Blade {
        ends: [Point; 2],
        select: Net,
        when: bool,
    },
    /// The point is on the baseline, as is a value's.
    Text {
        at: Point,
        anchor: Anchor,
        style: Style,
        text: String,
    },
    /// Shown on the stepping page only.
    Value {
        at: Point,
        anchor: Anchor,
        net: Net,
        width: i32,
    },
}

impl Item {
    pub fn bounds(&self) -> Rect {
        let of_text = |(x, y): Point, anchor: Anchor, width: i32| {
            let left = match anchor {
                Anchor::Start => x,
                Anchor::Middle => x - width / 2,
                Anchor::End => x - width,
            };
            Rect { left, top: y - 11, right: left + width, bottom: y + 3 }
        };
        let of_points = |points: &[Point]| {
            points.iter().map(|&point| Rect::around(point, 0, 0)).reduce(Rect::union).unwrap_or_default()
        };
        match self {
            Item::Shape(_, rect) | Item::Frame(rect) => *rect,
            Item::Grid { rect, .. } | Item::Entry { rect, .. } | Item::Mark { rect, .. } => *rect,
            Item::Tap { centre, .. } => Rect::around(*centre, 16, 16),
            Item::Pin(_, point) => Rect::around(*point, 0, 0),
            Item::Wire { points, .. } => of_points(points),
            Item::Blade { ends, .. } => of_points(ends),
            Item::Junction(point) | Item::Contact(point) => Rect::around(*point, 6, 6),
            Item::Text { at, anchor, style, text } => {
                of_text(*at, *anchor, text.chars().count() as i32 * style.character_width())
            }
            Item::Value { at, anchor, width, .. } => of_text(*at, *anchor, *width),
        }
    }

    fn shift(&mut self, (dx, dy): Point) {
        let points: &mut [Point] = match self {
            Item::Shape(_, rect)
            | Item::Frame(rect)
            | Item::Grid { rect, .. }
            | Item::Entry { rect, .. }
            | Item::Mark { rect, .. } => {
                *rect =
                    Rect { left: rect.left + dx, top: rect.top + dy, right: rect.right + dx, bottom: rect.bottom + dy };
                &mut []
            }
            Item::Wire { points, .. } => points,
            Item::Blade { ends, .. } => ends,
            Item::Junction(at)
            | Item::Contact(at)
            | Item::Text { at, .. }
            | Item::Value { at, .. }
            | Item::Tap { centre: at, .. }
            | Item::Pin(_, at) => std::slice::from_mut(at),
        };
        points.iter_mut().for_each(|point| *point = (point.0 + dx, point.1 + dy));
    }
}

#[derive(Clone, Default)]
pub struct Canvas {
    pub items: Vec<Item>,
}

impl Canvas {
    pub fn bounds(&self) -> Rect {
        self.items.iter().map(Item::bounds).reduce(Rect::union).unwrap_or_default()
    }

    pub fn add(&mut self, other: Canvas, offset: Point) {
        self.items.extend(other.items.into_iter().map(|mut item| {
            item.shift(offset);
            item
        }));
    }

    /// Puts `other` below what is here, flush left.
    pub fn stack(&mut self, other: Canvas, gap: i32) {
        if other.items.is_empty() {
            return;
        }
        let (top, bounds) = (if self.items.is_empty() { 0 } else { self.bounds().bottom + gap }, other.bounds());
        self.add(other, (-bounds.left, top - bounds.top));
    }

    /// Puts `other` to the right of what is here if the two stay within `width`, and else below.
    pub fn tile(&mut self, other: Canvas, width: i32, gap: i32) {
        let (own, new) = (self.bounds(), other.bounds());
        if self.items.is_empty() || own.width() + gap + new.width() > width {
            self.stack(other, gap);
        } else {
            self.add(other, (own.right + gap - new.left, own.top - new.top));
        }
    }

    pub fn taps(&self) -> impl Iterator<Item = TapSite> {
        self.items.iter().filter_map(|item| if let Item::Tap { site, .. } = item { Some(*site) } else { None })
    }

    pub fn watches(&self) -> impl Iterator<Item = Watch> {
        self.items.iter().filter_map(|item| match item {
            Item::Shape(Shape::Register(_, net), _) | Item::Value { net, .. } | Item::Blade { select: net, .. } => {
                Some(Watch::Net(*net))
            }
            Item::Entry { watch, .. } => watch.clone(),
            Item::Mark { watch, .. } => Some(watch.clone()),
            _ => None,
        })
    }

    pub fn pin(&self, net: Net) -> Option<Point> {
        self.items.iter().find_map(|item| match item {
            Item::Pin(own, point) if *own == net => Some(*point),
            _ => None,
        })
    }

    /// Returns its width.
    pub fn register(&mut self, centre: Point, name: &str, net: Net) -> i32 {
        self.shape(Shape::Register(name.into(), net), Rect::around(centre, register_width(name), REGISTER_HEIGHT));
        register_width(name)
    }

    /// Lines of small text below what is here.
    pub fn add_notes(&mut self, notes: impl IntoIterator<Item = String>, gap: i32) {
        let width = (self.bounds().width().max(NARROWEST_NOTE) / Style::Note.character_width()) as usize;
        let mut lines = Canvas::default();
        for (line, text) in (0..).zip(notes.into_iter().flat_map(|text| crate::text::wrapped(&text, width))) {
            lines.text((0, 17 * line), Anchor::Start, Style::Note, text);
        }
        self.stack(lines, gap);
    }

    pub fn shape(&mut self, shape: Shape, rect: Rect) {
        self.items.push(Item::Shape(shape, rect));
    }

    pub fn line(&mut self, points: &[Point]) {
        self.wire(points, false, false);
    }

    pub fn arrow(&mut self, points: &[Point]) {
        self.wire(points, true, false);
    }

    pub fn wire(&mut self, points: &[Point], arrow: bool, dashed: bool) {
        let mut points = points.to_vec();
        points.dedup();
        if points.len() > 1 {
            self.items.push(Item::Wire { points, arrow, dashed });
        }
    }

    /// A blade that rests on the first contact while `select` is `when`.
    pub fn switch(&mut self, pivot: Point, contacts: [Point; 2], select: Net, when: bool, both_wired: bool) {
        self.items.extend([
            Item::Blade { ends: [pivot, contacts[0]], select, when },
            Item::Blade { ends: [pivot, contacts[1]], select, when: !when },
            Item::Contact(contacts[0]),
            Item::Contact(pivot),
        ]);
        self.items.extend(both_wired.then_some(Item::Contact(contacts[1])));
    }

    pub fn junction(&mut self, at: Point) {
        self.items.push(Item::Junction(at));
    }

    pub fn text(&mut self, at: Point, anchor: Anchor, style: Style, text: impl Into<String>) {
        self.items.push(Item::Text { at, anchor, style, text: text.into() });
    }

    pub fn value(&mut self, at: Point, anchor: Anchor, net: Net, width: i32) {
        self.items.push(Item::Value { at, anchor, net, width });
    }

    pub fn adder(&mut self, centre: Point) {
        self.shape(Shape::Adder, Rect::around(centre, 2 * ADDER_RADIUS, 2 * ADDER_RADIUS));
    }

    pub fn factor(&mut self, centre: Point, label: &str) {
        self.shape(Shape::Factor(label.into()), Rect::around(centre, factor_width(label), 2 * FACTOR_RADIUS));
    }

    /// A name above a level wire and a value below it, from `x` on. Returns where they end.
    pub fn tag(&mut self, (x, y): Point, name: &str, net: Option<Net>) -> i32 {
        let width = tag_width(name);
        self.text((x + width / 2, y - 7), Anchor::Middle, Style::Name, name);
        net.inspect(|&net| self.value((x + width / 2, y + 17), Anchor::Middle, net, width - 8));
        x + width
    }
}

pub fn tag_width(name: &str) -> i32 {
    text_width(name).max(VALUE_WIDTH) + 10
}

pub fn factor_width(label: &str) -> i32 {
    (text_width(label) + 8).max(2 * FACTOR_RADIUS)
}

pub fn register_width(name: &str) -> i32 {
    (text_width(name) + 14).max(52)
}
