//! From a circuit file to a netlist. Every error points at its line.

use super::parse::{self, Names};
use super::schema::{BlockTable, Text, TextOr, Version, in_file_order};
use super::{FORMAT, is_handshake_flag};
use crate::algebra::{Field, notation};
use crate::error::{Error, Result, bail, error};
use crate::netlist::cell::WIDEST_WORD;
use crate::netlist::validate::{Fault, settling_order};
use crate::netlist::{BlockId, Builder, Cell, Expr, Net, Netlist, Type};
use crate::text::{quoted, suggestion};
use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use std::collections::HashMap;
use std::ops::Range;

/// An error and where in the file it is.
struct Located(Option<Range<usize>>, Error);

type Loading<T> = std::result::Result<T, Located>;

trait Locate<T> {
    fn at<U>(self, place: &toml::Spanned<U>) -> Loading<T>;
}

impl<T> Locate<T> for Result<T> {
    fn at<U>(self, place: &toml::Spanned<U>) -> Loading<T> {
        self.map_err(|error| Located(Some(place.span()), error))
    }
}

/// Reads a circuit. `origin` names the file in messages.
pub fn load(text: &str, origin: &str) -> Result<Netlist> {
    let text = as_typed(text);
    read(&text).map_err(|Located(span, error)| match span {
        Some(span) => pointing_at(&text, origin, span, &error),
        None => error.within(origin),
    })
}

/// Undoes what editors do to TOML: line endings of any kind, and outside strings, odd spaces and curly quotes.
pub(super) fn as_typed(text: &str) -> String {
    let mut closer = None;
    let mut escaped = false;
    let mend = |c: char| {
        let after_backslash = std::mem::replace(&mut escaped, false);
        match (closer, c) {
            (_, '\n') => closer = None,
            (None, '#') => closer = Some('\n'),
            (None, '"' | '\'') => closer = Some(c),
            (None, '“' | '”') | (Some('”'), '“' | '”' | '"') => {
                closer = if closer.is_none() { Some('”') } else { None };
                return '"';
            }
            (None, space) if space.is_whitespace() && !space.is_ascii() => return ' ',
            (Some('"'), '\\') => escaped = !after_backslash,
            (Some(end), _) if end == c && !after_backslash => closer = None,
            _ => {}
        }
        c
    };
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n").chars().map(mend).collect()
}

fn pointing_at(text: &str, origin: &str, span: Range<usize>, error: &Error) -> Error {
    let before = text.get(..span.start).unwrap_or(text);
    let (line, start) = (before.matches('\n').count() + 1, before.rfind('\n').map_or(0, |at| at + 1));
    let source = text[start..].lines().next().unwrap_or_default();
    let headline = format!("{origin}, line {line}: {error}");
    let marked = before.len() - start..(span.end.max(before.len()) - start).min(source.len());
    if source.len() > 300 || source.get(marked.clone()).is_none() {
        return Error::new(headline).at_line(line);
    }
    let snippet = Snippet::source(source).line_start(line).annotation(AnnotationKind::Primary.span(marked));
    let picture = Renderer::plain().render(&[annotate_snippets::Group::with_level(Level::ERROR).element(snippet)]);
    Error::new(format!("{headline}\n{picture}")).at_line(line)
}

fn from_toml<T: serde::de::DeserializeOwned>(text: &str) -> Loading<T> {
    toml::from_str(text).map_err(|error| {
        let (message, culprit) = (error.message(), error.span().and_then(|span| text.get(span)).unwrap_or_default());
        let explained = if message.starts_with("duplicate key") {
            error!("{} is defined twice, and a net cannot be driven twice", quoted(culprit))
        } else if let Some(rest) = message.strip_prefix("unknown field ") {
            let known = rest.split('`').skip(3).step_by(2);
            error!("unknown key {}{}", crate::text::printable(rest), suggestion(culprit, known))
        } else {
            error!("{}", crate::text::printable(&message.replace("missing field", "missing key")))
        };
        Located(error.span(), explained)
    })
}

fn read(text: &str) -> Loading<Netlist> {
    let parsed = from_toml::<BlockTable>(text);
    let format = match &parsed {
        Ok(top) => top.format.clone(),
        Err(_) => from_toml::<Version>(text)?.format,
    };
    match format {
        None => return Err(Located(None, error!("this is not a circuit file: it lacks the line `format = {FORMAT}`"))),
        Some(format) if *format.get_ref() != FORMAT => {
            return Err(error!("format {} is unknown; this lfsrsim reads format {FORMAT}", format.get_ref()))
                .at(&format);
        }
        Some(_) => {}
    }
    let top = parsed?;
    let Some(field) = &top.field else {
        return Err(Located(None, error!("the key `field` is missing; add a line such as field = \"GF(5)\"")));
    };
    let mut fields = HashMap::new();
    for (name, spec) in &top.fields {
        fields.insert(name.get_ref().clone(), notation::parse_field(spec.get_ref()).at(spec)?);
    }
    let field = field_named(&fields, field.get_ref()).at(field)?;
    let name = top.name.as_ref().map_or("circuit", |name| name.get_ref());
    let builder = Builder::new(name, &top.about, &field);
    let mut loader = Loader { builder, fields, definitions: Vec::new(), places: HashMap::new() };
    loader.declare(&top)?;
    let mut netlist = loader.connect()?;
    netlist.interface.clone_from(&top.interface);
    netlist.claim = top.implements.as_ref().map(|claim| claim.get_ref().clone());
    netlist.example = top.example.as_ref().map(|example| example.get_ref().clone());
    for path in &top.show {
        if netlist.find_all(path.get_ref()).is_empty() {
            let hint = suggestion(path.get_ref(), netlist.named_nets().map(|net| netlist.path(net)));
            return Err(error!("unknown net {}{hint}", quoted(path.get_ref()))).at(path);
        }
        netlist.show.push(path.get_ref().clone());
    }
    Ok(netlist)
}

fn field_named(fields: &HashMap<String, Field>, name: &str) -> Result<Field> {
    fields.get(name).cloned().map_or_else(|| notation::parse_field(name), Ok)
}

/// A declared net whose expressions are still text.
struct Definition<'a> {
    net: Net,
    /// The type that bare numbers have in its block.
    symbol: Type,
    /// For a wire, the type it was given, if any.
    wire_type: Option<Type>,
    operands: Vec<Operand<'a>>,
}

#[derive(Clone, Copy)]
enum Operand<'a> {
    Text(&'a str),
    Net(Net),
}

struct Loader<'a> {
    builder: Builder,
    fields: HashMap<String, Field>,
    definitions: Vec<Definition<'a>>,
    places: HashMap<Net, Range<usize>>,
}

struct Scope<'a> {
    loader: &'a Loader<'a>,
    block: BlockId,
}

impl Names for Scope<'_> {
    fn find(&self, path: &str) -> Option<Net> {
        self.loader.builder.resolve(self.block, path)
    }

    fn unknown(&self, path: &str) -> Error {
        let builder = &self.loader.builder;
        let paths = builder.nodes.iter().filter_map(|node| match (node.name.as_ref()?, node.block) {
            (name, block) if block == self.block || block == BlockId::TOP => Some(name.clone()),
            (name, block) => Some(format!("{}.{name}", builder.blocks[block.0 as usize].name)),
        });
        error!("unknown net {}{}", quoted(path), suggestion(path, paths))
    }

    fn type_named(&self, name: &str) -> Result<Type> {
        self.loader.type_named(name)
    }
}

impl<'a> Loader<'a> {
    fn type_named(&self, name: &str) -> Result<Type> {
        match (name.trim(), name.trim().strip_prefix('u').and_then(|bits| bits.parse().ok())) {
            ("bit", _) => Ok(Type::BIT),
            ("field", _) => Ok(self.builder.symbol()),
            (_, Some(bits @ 1..=WIDEST_WORD)) => Ok(Type::Word(bits)),
            (name, _) if name.starts_with("GF") || self.fields.contains_key(name) => {
                Ok(Type::of(&field_named(&self.fields, name)?))
            }
            _ => bail!("unknown type {}; use bit, u2 to u{WIDEST_WORD}, field, or a name from [fields]", quoted(name)),
        }
    }

    /// First pass: every net gets its name, so that expressions may come in any order.
    fn declare(&mut self, table: &'a BlockTable) -> Loading<()> {
        let symbol = table.ty.as_ref().map_or(Ok(self.builder.symbol()), |ty| self.type_named(ty.get_ref()).at(ty))?;
        let given = |loader: &Self, ty: &Option<String>, name: &Text| {
            ty.as_ref().map(|ty| loader.type_named(ty)).transpose().at(name)
        };
        for input in &table.inputs {
            let (name, ty) = match input.get_ref().split_once(':') {
                Some((name, ty)) => (name.trim(), self.type_named(ty).at(input)?),
                None if is_handshake_flag(input.get_ref().trim()) => (input.get_ref().trim(), Type::BIT),
                None => (input.get_ref().trim(), self.builder.symbol()),
            };
            let net = self.builder.input(name, &ty);
            self.places.insert(net, input.span());
        }
        let first_definition = self.definitions.len();
        for (name, TextOr(register)) in in_file_order(&table.registers) {
            let ty = given(self, &register.ty, name)?.unwrap_or(symbol.clone());
            let net = self.builder.register_from(name.get_ref(), &ty, register.init.map_or(0, |init| init.0));
            self.builder.label(net, &register.names);
            let (enable, clear) = (register.enable.as_deref().unwrap_or("1"), register.clear.as_deref().unwrap_or("0"));
            self.define(net, name, &symbol, None, &[&register.next, enable, clear]);
        }
        for (name, rom) in in_file_order(&table.roms) {
            let ty = given(self, &rom.ty, name)?.unwrap_or(symbol.clone());
            let net =
                self.builder.memory(name.get_ref(), Cell::Rom(rom.data.iter().map(|entry| entry.0).collect()), &ty);
            self.define(net, name, &symbol, None, &[&rom.address]);
        }
        for (name, ram) in in_file_order(&table.rams) {
            let ty = given(self, &ram.ty, name)?.unwrap_or(symbol.clone());
            let net = self.builder.memory(name.get_ref(), Cell::Ram { depth: ram.depth }, &ty);
            self.define(net, name, &symbol, None, &[&ram.read, &ram.write, &ram.data, &ram.enable]);
        }
        for (wires, are_outputs) in [(&table.wires, false), (&table.outputs, true)] {
            for (name, TextOr(wire)) in in_file_order(wires) {
                let net = self.builder.declare(name.get_ref(), &Type::BIT);
                self.builder.label(net, &wire.names);
                let usual = if is_handshake_flag(name.get_ref()) { &Type::BIT } else { &symbol };
                self.define(net, name, usual, given(self, &wire.ty, name)?, &[&wire.value]);
                if are_outputs {
                    self.builder.expose(net);
                }
            }
        }
        for (pin, key, shared) in [(1, "enable", &table.enable), (2, "clear", &table.clear)] {
            let Some(text) = shared else { continue };
            let operand = self.shared_operand(key, text, &symbol);
            for (index, (_, TextOr(register))) in in_file_order(&table.registers).into_iter().enumerate() {
                if [&register.enable, &register.clear][pin - 1].is_none() {
                    self.definitions[first_definition + index].operands[pin] = operand;
                }
            }
        }
        for (name, inner) in in_file_order(&table.blocks) {
            refuse_top_keys(inner).at(name)?;
            let outer = self.builder.current;
            self.builder.current = self.builder.open_block(name.get_ref(), &inner.about).at(name)?;
            self.declare(inner)?;
            self.builder.current = outer;
        }
        Ok(())
    }

    fn define(&mut self, net: Net, name: &Text, symbol: &Type, wire_type: Option<Type>, operands: &[&'a str]) {
        self.places.insert(net, name.span());
        let operands = operands.iter().map(|&text| Operand::Text(text)).collect();
        self.definitions.push(Definition { net, symbol: symbol.clone(), wire_type, operands });
    }

    /// A block's `enable` or `clear`. Logic written there becomes one wire that its registers share.
    fn shared_operand(&mut self, key: &str, text: &'a Text, symbol: &Type) -> Operand<'a> {
        if text.get_ref().chars().all(|c| c.is_alphanumeric() || "_.".contains(c)) {
            return Operand::Text(text.get_ref());
        }
        let net = self.builder.declare(&self.builder.unused_name(&format!("block_{key}")), &Type::BIT);
        self.define(net, text, symbol, Some(Type::BIT), &[text.get_ref()]);
        Operand::Net(net)
    }

    /// Second pass: wires take their types from what they read, so they are connected in the order they settle.
    fn connect(mut self) -> Loading<Netlist> {
        let places = std::mem::take(&mut self.places);
        let locate = |fault: Fault| Located(fault.net.and_then(|net| places.get(&net).cloned()), fault.error);
        self.builder.take_fault().map_err(locate)?;
        let (mut parsed, mut dependencies) = (HashMap::new(), Vec::new());
        for (index, definition) in self.definitions.iter().enumerate() {
            let node = &self.builder.nodes[definition.net.index()];
            let scope = Scope { loader: &self, block: node.block };
            let parse = |operand: &Operand| match *operand {
                Operand::Text(text) => parse::expression(text, &scope),
                Operand::Net(net) => Ok(Expr::Net(net)),
            };
            let operands: Vec<Expr> =
                definition.operands.iter().map(parse).collect::<Result<_>>().map_err(|error| {
                    locate(Fault {
                        net: Some(definition.net),
                        error: error.within(quoted(node.name.as_deref().unwrap_or_default())),
                    })
                })?;
            if node.cell == Cell::Wire {
                operands[0].for_each_net(&mut |read| dependencies.push((read, definition.net)));
            }
            parsed.insert(definition.net, (index, operands));
        }
        let name = |net: Net| self.builder.nodes[net.index()].name.clone();
        let order = settling_order(self.builder.nodes.len(), dependencies, name).map_err(locate)?;
        let wires: Vec<Net> =
            order.into_iter().filter(|net| self.builder.nodes[net.index()].cell == Cell::Wire).collect();
        for (wire, (index, operands)) in wires.into_iter().filter_map(|wire| parsed.remove_entry(&wire)) {
            let Definition { wire_type, symbol, .. } = &self.definitions[index];
            let ty = wire_type.clone().or_else(|| (!operands[0].has_type()).then(|| symbol.clone()));
            self.builder.drive_as(wire, ty, &operands[0]);
        }
        for (net, (_, operands)) in
            self.definitions.iter().filter_map(|definition| parsed.remove_entry(&definition.net))
        {
            self.builder.connect(net, &operands);
        }
        self.builder.validated().map_err(locate)
    }
}

fn refuse_top_keys(block: &BlockTable) -> Result<()> {
    let present = [
        ("format", block.format.is_some()),
        ("name", block.name.is_some()),
        ("implements", block.implements.is_some()),
        ("interface", block.interface.is_some()),
        ("example", block.example.is_some()),
        ("field", block.field.is_some()),
        ("show", !block.show.is_empty()),
        ("inputs", !block.inputs.is_empty()),
        ("outputs", !block.outputs.is_empty()),
        ("fields", !block.fields.is_empty()),
    ];
    match present.iter().find(|(_, present)| *present) {
        Some((key, _)) => bail!("`{key}` belongs at the top of the file; a block reads and is read by its nets' names"),
        None => Ok(()),
    }
}
