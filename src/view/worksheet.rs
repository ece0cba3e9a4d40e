//! Exercises to print: a page for each student, and then the worked answers.

use super::page::filled;
use super::practice::{Examiner, Question};
use super::schematic::{self, Sheet, svg};
use super::{Signals, markup};
use crate::netlist::{BlockId, Net, Netlist};
use crate::text::{joined, typeset};

pub struct Exercise {
    pub seed: String,
    pub input: String,
    pub output: String,
    pub questions: Vec<Question>,
}

/// A row for each clock, under a heading for each run of clocks that ask about the same registers.
fn tables(netlist: &Netlist, examiner: &Examiner, questions: &[Question], has_answers: bool) -> String {
    let cell = |text: &str| format!("<td>{}</td>", markup(text));
    let table = |run: &[Question]| {
        let registers = &run[0].registers;
        let each = |text: &dyn Fn(Net) -> String| joined(registers.iter().map(|&register| cell(&text(register))), "");
        let row = |question: &Question| {
            let answers =
                each(&|register| if has_answers { examiner.answer(question, register) } else { String::new() });
            let lines = if has_answers { examiner.all_working(question) } else { examiner.rules(question) };
            format!(
                "<tr><th>after clock {}</th>{}{answers}<td class=\"working\">{}</td></tr>",
                question.cycle,
                cell(question.input.as_deref().unwrap_or("·")),
                joined(lines.iter().map(|line| format!("<span>{}</span>", markup(line))), " ")
            )
        };
        format!(
            "<table><tr><th></th><th>in</th>{}<th>working</th></tr>\n<tr><th>before clock {}</th><td></td>{}<td></td></tr>\n{}</table>",
            joined(registers.iter().map(|&register| format!("<th>{}</th>", markup(&netlist.path(register)))), ""),
            run[0].cycle,
            each(&|register| examiner.now(&run[0], register)),
            joined(run.iter().map(row), "\n")
        )
    };
    joined(questions.chunk_by(|a, b| a.registers == b.registers && a.cycle + 1 == b.cycle).map(table), "\n")
}

/// `facts` say what the code is.
pub fn document(
    netlist: &Netlist,
    signals: &Signals,
    examiner: &Examiner,
    facts: &str,
    exercises: &[Exercise],
) -> String {
    let sheets = schematic::sheets(netlist, &signals.is_data);
    let figure = |sheet: &Sheet| {
        let title = if sheet.block == BlockId::TOP {
            String::new()
        } else {
            format!("<h2>{}</h2>", markup(&svg::title(netlist, sheet.block)))
        };
        title + &svg::inline(netlist, &sheet.body, None)
    };
    let page = |exercise: &Exercise, has_answers: bool| {
        let asked = exercise.questions.iter().map(|question| netlist[question.registers[0]].block);
        let shown_on =
            |block| sheets.iter().find(|sheet| sheet.block == block).and_then(|sheet| sheet.shown_on).unwrap_or(block);
        let blocks: Vec<_> = asked.map(shown_on).collect();
        let drawn =
            sheets.iter().filter(|sheet| !has_answers && blocks.contains(&sheet.block) && !sheet.body.items.is_empty());
        format!(
            "<section class=\"{}\"><h1>{} {}: {}</h1>\n<p>{}</p>\n{}\n<p>The input is <b>{}</b>. {}</p>\n{}\n<p>Output: <b>{}</b></p></section>",
            if has_answers { "answers" } else { "exercise" },
            if has_answers { "Answers to exercise" } else { "Exercise" },
            markup(&exercise.seed),
            markup(netlist.name()),
            markup(&format!("{}. {}", typeset(facts), examiner.arithmetic(&exercise.questions))),
            joined(drawn.map(figure), "\n"),
            markup(&exercise.input),
            if has_answers { "" } else { "Fill in what the registers hold after each clock." },
            tables(netlist, examiner, &exercise.questions, has_answers),
            if has_answers { markup(&exercise.output) } else { String::new() },
        )
    };
    let pages =
        [false, true].iter().flat_map(|&has_answers| exercises.iter().map(move |exercise| page(exercise, has_answers)));
    filled(
        include_str!("worksheet.html"),
        &[("title", &markup(netlist.name())), ("style", svg::STYLE_SHEET), ("pages", &joined(pages, "\n"))],
    )
}
