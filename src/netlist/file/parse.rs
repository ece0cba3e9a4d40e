//! Reading an expression.

use crate::error::{Result, bail, error};
use crate::netlist::cell::INFIX;
use crate::netlist::{Cell, Expr, Net, Type};
use crate::text::{plain, quoted, whole_number};

const DEEPEST_EXPRESSION: usize = 300;

/// What the names in an expression mean.
pub trait Names {
    fn find(&self, path: &str) -> Option<Net>;
    /// Says why `path` was not found.
    fn unknown(&self, path: &str) -> crate::Error;
    fn type_named(&self, name: &str) -> Result<Type>;
}

pub fn expression(text: &str, names: &dyn Names) -> Result<Expr> {
    let text = plain(text);
    let mut parser = Parser { rest: text.trim_start(), names, nesting: 0 };
    let (expr, _) = parser.choice()?;
    if !parser.rest.is_empty() {
        bail!("expected an operator, such as + or *, before {}", quoted(parser.rest));
    }
    Ok(expr)
}

struct Parser<'a> {
    rest: &'a str,
    names: &'a dyn Names,
    nesting: usize,
}

/// An expression and its height, which is limited because everything that walks it recurses.
type Tree = (Expr, usize);

fn within_limit(depth: usize) -> Result<usize> {
    if depth > DEEPEST_EXPRESSION {
        bail!("the expression is past the limit of {DEEPEST_EXPRESSION} operations deep; name parts of it as wires");
    }
    Ok(depth)
}

fn operation(cell: Cell, operands: Vec<Tree>) -> Result<Tree> {
    let height = within_limit(operands.iter().map(|(_, height)| height + 1).max().unwrap_or(0))?;
    Ok((Expr::Op(cell, operands.into_iter().map(|(expr, _)| expr).collect()), height))
}

impl<'a> Parser<'a> {
    fn eat(&mut self, sign: &str) -> bool {
        self.rest.strip_prefix(sign).map(|rest| self.rest = rest.trim_start()).is_some()
    }

    fn expect(&mut self, sign: &str) -> Result<()> {
        if self.eat(sign) { Ok(()) } else { Err(self.expected(&format!("`{sign}`"))) }
    }

    fn expected(&self, what: &str) -> crate::Error {
        match self.rest {
            "" => error!("expected {what}, but the expression ends"),
            rest => error!("expected {what} before {}", quoted(rest)),
        }
    }

    fn word(&mut self) -> &'a str {
        let end = self.rest.find(|c: char| !c.is_alphanumeric() && c != '_' && c != '.').unwrap_or(self.rest.len());
        let (word, rest) = self.rest.split_at(end);
        self.rest = rest.trim_start();
        word
    }

    fn small_number(&mut self) -> Result<u32> {
        let expected = self.expected("a whole number");
        whole_number(self.word()).and_then(|value| value.try_into().ok()).ok_or(expected)
    }

    fn nested(&mut self, parse: fn(&mut Self) -> Result<Tree>) -> Result<Tree> {
        self.nesting = within_limit(self.nesting + 1)?;
        let tree = parse(self);
        self.nesting -= 1;
        tree
    }

    fn choice(&mut self) -> Result<Tree> {
        let select = self.infix(1)?;
        if !self.eat("?") {
            return Ok(select);
        }
        let if_one = self.nested(Self::choice)?;
        self.expect(":")?;
        operation(Cell::Mux, vec![select, if_one, self.nested(Self::choice)?])
    }

    fn infix(&mut self, weakest: u8) -> Result<Tree> {
        let mut left = self.prefixed()?;
        while let Some((sign, strength, cell)) = INFIX.iter().find(|(sign, ..)| self.rest.starts_with(sign)) {
            if *strength < weakest {
                break;
            }
            self.eat(sign);
            if matches!(cell, Cell::And | Cell::Or) {
                self.eat(sign);
            }
            left = operation(cell.clone(), vec![left, self.infix(strength + 1)?])?;
        }
        Ok(left)
    }

    fn prefixed(&mut self) -> Result<Tree> {
        for (sign, cell) in [("-", Cell::Neg), ("!", Cell::Not), ("~", Cell::Not)] {
            if self.eat(sign) {
                return operation(cell, vec![self.nested(Self::prefixed)?]);
            }
        }
        let (mut expr, mut height) = self.atom()?;
        while self.eat("[") {
            let high = self.small_number()?;
            let low = if self.eat(":") { self.small_number()? } else { high };
            self.expect("]")?;
            (expr, height) = (Expr::Slice(Box::new(expr), high, low), within_limit(height + 1)?);
        }
        Ok((expr, height))
    }

    fn atom(&mut self) -> Result<Tree> {
        if self.eat("(") {
            let inner = self.nested(Self::choice)?;
            return self.expect(")").map(|()| inner);
        }
        let word = self.word();
        if word.is_empty() {
            return Err(self.expected("a net or a number"));
        }
        if word.starts_with(|c: char| c.is_ascii_digit()) {
            return match whole_number(word).and_then(|value| value.try_into().ok()) {
                Some(value) => Ok((Expr::Number(value), 0)),
                None => bail!("{} is not a number of up to 64 bits; a product needs its *, as in 3*r1", quoted(word)),
            };
        }
        if self.eat("(") {
            return self.call(word);
        }
        if let Some(net) = self.names.find(word) {
            return Ok((Expr::Net(net), 0));
        }
        if ["α", "alpha", "a"].contains(&word) && self.eat("^") {
            let sign = if self.eat("-") { -1 } else { 1 };
            return Ok((Expr::Power(sign * i64::from(self.small_number()?)), 0));
        }
        if ["α", "alpha"].contains(&word) { Ok((Expr::Power(1), 0)) } else { Err(self.names.unknown(word)) }
    }

    fn call(&mut self, function: &str) -> Result<Tree> {
        let mut arguments = vec![self.nested(Self::choice)?];
        while function == "join" && self.eat(",") {
            arguments.push(self.nested(Self::choice)?);
        }
        self.expect(")")?;
        match function {
            "join" => operation(Cell::Join, arguments),
            "inverse" => operation(Cell::Inverse, arguments),
            "parity" => operation(Cell::Parity, arguments),
            _ => {
                let (inner, height) = arguments.remove(0);
                Ok((Expr::Cast(self.names.type_named(function)?, Box::new(inner)), within_limit(height + 1)?))
            }
        }
    }
}
