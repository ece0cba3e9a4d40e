use super::canvas::{Item, Rect, Shape, Style};
use super::*;
use crate::arch::{ARCHITECTURES, Adders, Options, bundled};
use crate::netlist::file;
use crate::testing::code;

fn drawn(netlist: &Netlist) -> Vec<Sheet> {
    let inputs = netlist.inputs().filter(|&net| !["in_valid", "in_last"].contains(&netlist.local_name(net)));
    sheets(netlist, &netlist.reached_from(inputs))
}

/// What a textbook's editor would reject: slanted wires, and anything lying on anything else.
fn flaws(canvas: &Canvas) -> Vec<String> {
    let overlap = |a: Rect, b: Rect| a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    let is_solid = |item: &&Item| {
        matches!(
            item,
            Item::Shape(..)
                | Item::Entry { .. }
                | Item::Value { .. }
                | Item::Text { style: Style::Name | Style::Note, .. }
        )
    };
    // A multiplexer's select wire meets its slanted side, just inside its bounds.
    let inner = |item: &Item| match item {
        Item::Shape(Shape::Multiplexer, rect) => Rect { bottom: rect.bottom - 5, ..*rect },
        _ => item.bounds(),
    };
    let solids: Vec<(&Item, Rect)> = canvas.items.iter().filter(is_solid).map(|item| (item, inner(item))).collect();
    let mut flaws = Vec::new();
    for (index, (item, rect)) in solids.iter().enumerate() {
        flaws.extend(
            solids[..index]
                .iter()
                .filter(|(_, other)| overlap(*rect, *other))
                .map(|(other, _)| format!("{item:?} lies on {other:?}")),
        );
    }
    let wires = canvas
        .items
        .iter()
        .filter_map(|item| if let Item::Wire { points, .. } = item { Some(points.windows(2)) } else { None });
    let segment = |ends: &[(i32, i32)]| Item::Wire { points: ends.to_vec(), arrow: false, dashed: false }.bounds();
    let segments: Vec<Rect> = wires.flatten().map(segment).collect();
    for (index, &a) in segments.iter().enumerate() {
        flaws.extend((a.width() > 0 && a.height() > 0).then(|| format!("{a:?} is slanted")));
        flaws.extend(
            solids.iter().filter(|(_, rect)| overlap(a, *rect)).map(|(item, _)| format!("{a:?} runs through {item:?}")),
        );
        let along = |b: &&Rect| {
            (a.height() + b.height() == 0 && a.top == b.top && a.left < b.right && b.left < a.right)
                || (a.width() + b.width() == 0 && a.left == b.left && a.top < b.bottom && b.top < a.bottom)
        };
        flaws.extend(segments[..index].iter().filter(along).map(|b| format!("{a:?} runs along {b:?}")));
    }
    flaws
}

#[test]
fn nothing_overlaps_in_any_architecture_or_bundled_circuit() {
    let mut netlists: Vec<Netlist> =
        bundled::names().map(|name| file::load(bundled::text(name).unwrap(), name).unwrap()).collect();
    let codes = [
        "poly:q=7,g=3x^3+x+2",
        "poly:q=256,g=5x^30+7x^29+9x^14+x+3",
        "rs:q=7,n=5,k=2",
        "rs:q=16,n=12,k=8,form=product",
        "rs:q=8,n=6,k=2,form=evaluation",
        "rs:q=256,n=255,k=223",
        "bch:n=63,k=39",
        "solomon:m=8,e=16",
        "crc-5/usb",
        "crc-32/iso-hdlc",
        "prbs7",
        "lfsr:q=3,poly=x^4+x+2",
        "ccsds",
    ];
    for (architecture, spec) in ARCHITECTURES.iter().flat_map(|architecture| codes.map(|spec| (architecture, spec))) {
        for options in [
            Options::default(),
            Options { adders: Some(Adders::Outside), ..Options::default() },
            Options { erasures: Some(true), ..Options::default() },
        ] {
            netlists.extend(spec.parse().ok().and_then(|code| architecture.build(&code, &options).ok()));
        }
    }
    let mut found = Vec::new();
    for netlist in &netlists {
        for sheet in drawn(netlist) {
            let place = format!(
                "{} {:?}, sheet {}",
                netlist.name(),
                netlist.claim.as_ref().map(|claim| &claim.code),
                netlist[sheet.block].name
            );
            found.extend(sheet.canvases().filter_map(|canvas| Some(format!("{place}: {}", flaws(canvas).first()?))));
        }
    }
    assert!(netlists.len() > 100 && found.is_empty(), "{} circuits\n{}", netlists.len(), found.join("\n"));
}

#[test]
fn any_netlist_can_be_drawn() {
    let mut rng = fastrand::Rng::with_seed(15);
    for _ in 0..60 {
        let netlist = crate::testing::random_netlist(&mut rng);
        let sheets = drawn(&netlist);
        assert!(svg::document(&netlist, &sheets).ends_with("</svg>\n") && sheets.len() == netlist.blocks().count());
    }
}

#[test]
fn an_edited_register_is_drawn_as_it_is() {
    let text =
        bundled::text("divide_gf5").unwrap().replace("r1 = \"r0 - 4*r1\"", "r1 = \"2*r1 + extra\"\nextra = \"r0\"");
    let netlist = file::load(&text, "edited").unwrap();
    let shapes = drawn(&netlist).remove(0).body.items.into_iter().filter_map(|item| match item {
        Item::Shape(Shape::Register(label, _) | Shape::Factor(label), rect) => {
            Some((rect.left, rect.centre().1, label))
        }
        _ => None,
    });
    let mut shapes: Vec<_> = shapes.collect();
    shapes.sort();
    assert_eq!(shapes.iter().map(|(.., label)| label.as_str()).collect::<Vec<_>>(), ["−3", "r0", "extra", "2", "r1"]);
    assert!(shapes[1].1 == shapes[2].1 && shapes[2].1 == shapes[4].1 && shapes[0].1 < shapes[1].1);
}

#[test]
fn registers_in_a_terminal() {
    let draw = |(architecture, spec, adders): (&str, &str, Option<Adders>)| {
        let netlist = crate::arch::Architecture::named(architecture)
            .unwrap()
            .build(&code(spec), &Options { adders, ..Options::default() })
            .unwrap();
        ascii::drawings(&netlist, &vec![true; netlist.len()], 100).join("\n")
    };
    let cases = [
        ("multiplier", "poly:q=5,g=3+4x+2x^2", None),
        ("multiplier", "poly:q=5,g=3+4x+2x^2", Some(Adders::Outside)),
        ("divider", "poly:q=5,g=3+4x+2x^2", None),
        ("systematic-encoder", "rs:q=8,n=7,k=3", None),
        ("check-encoder", "cyclic:q=2,n=7,g=0xb", None),
    ];
    insta::assert_snapshot!(cases.map(draw).join("\n\n"));
}
