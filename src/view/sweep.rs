//! A sweep's results as a table, CSV and a plot.

use super::handout::Handout;
use super::plot::{Plot, Series};
use crate::error::Result;
use crate::sweep::{Channel, Point, Record};
use crate::text::{joined, printable};

const CURVE_STEPS: usize = 120;

/// What the channel is, and what its level is called: briefly and in full.
fn words(channel: Channel) -> [&'static str; 3] {
    match channel {
        Channel::Symmetric => ["each symbol wrong with probability p", "p", "probability that a symbol is wrong"],
        Channel::Erasure => ["each symbol erased with probability p", "p", "probability that a symbol is erased"],
        Channel::Burst => ["one burst of errors a word", "burst", "length of the burst"],
    }
}

fn level_text(level: f64) -> String {
    if level > 0.0 && level < 1e-4 { format!("{level:e}") } else { level.to_string() }
}

fn short(rate: f64) -> String {
    match rate {
        0.0 | 1.0 => rate.to_string(),
        ..0.01 => format!("{rate:.1e}"),
        _ => format!("{rate:.4}"),
    }
}

/// The margin is the wider side of the interval.
fn with_margin([rate, low, high]: [f64; 3]) -> String {
    match (rate, (rate - low).max(high - rate)) {
        (0.0, _) => format!("<{high:.1e}"),
        (..0.01, margin) => format!("{} ±{margin:.1e}", short(rate)),
        (_, margin) => format!("{} ±{:.4}", short(rate), margin.max(1e-4)),
    }
}

pub fn table(record: &Record) -> Result<String> {
    let (plan, theory) = (&record.plan, record.plan.theory()?);
    let [about, level, _] = words(plan.channel);
    let shard = if record.shard[1] > 1 {
        format!(
            "; shard {} has {} of them",
            joined(record.shard, "/"),
            record.points.first().map_or(0, |point| point.tally.frames())
        )
    } else {
        String::new()
    };
    let mut text = format!("code       {}\nchannel    {about}\n", printable(&plan.code));
    text +=
        &format!("frames     {} a point from {}, seed {}{shard}\n", plan.frames, printable(&plan.encoder), plan.seed);
    text += "rates      shares of the frames, with ± and < at 95% confidence\n";
    for decoder in &plan.decoders {
        let heading = [level, "clean", "corrected", "flagged", "miscorrected", "word errors", "theory"];
        let row = |point: &Point| {
            let [corrected, flagged, miscorrected, lost] =
                point.counts().map(|(_, count)| with_margin(point.rate(count)));
            let (clean, theory) = (short(point.rate(point.tally.clean)[0]), short(theory(point.level)));
            [level_text(point.level), clean, corrected, flagged, miscorrected, lost, theory]
        };
        let points = record.points.iter().filter(|point| point.decoder == *decoder && point.tally.frames() > 0);
        let rows: Vec<[String; 7]> = [heading.map(String::from)].into_iter().chain(points.map(row)).collect();
        let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        text += &format!("\n{}\n", printable(decoder));
        for row in &rows {
            text += &joined(row.iter().enumerate().map(|(column, cell)| format!("{cell:>0$}", width(column))), "  ");
            text.push('\n');
        }
    }
    Ok(text)
}

pub fn csv(record: &Record) -> Result<String> {
    let theory = record.plan.theory()?;
    let mut heading = ["decoder", "level", "frames", "clean"].map(String::from).to_vec();
    for name in ["corrected", "flagged", "miscorrected", "word_error"] {
        heading.extend(["", "_rate", "_low", "_high"].map(|suffix| format!("{name}{suffix}")));
    }
    heading.extend(["theory", "disagreeing"].map(String::from));
    let row = |point: &Point| {
        let mut cells = vec![printable(&point.decoder), level_text(point.level)];
        cells.extend([point.tally.frames(), point.tally.clean].map(|count| count.to_string()));
        for (_, count) in point.counts() {
            cells.push(count.to_string());
            cells.extend(point.rate(count).map(|rate| format!("{rate:.6e}")));
        }
        cells.extend([format!("{:.6e}", theory(point.level)), point.tally.disagreeing.to_string()]);
        cells
    };
    let rows = [heading].into_iter().chain(record.points.iter().map(row));
    Ok(rows.map(|cells| Handout::Csv.row(&cells) + "\n").collect())
}

pub fn svg(record: &Record) -> Result<String> {
    let (plan, theory) = (&record.plan, record.plan.theory()?);
    let (first, last) = (plan.levels.first().copied().unwrap_or(0.0), plan.levels.last().copied().unwrap_or(1.0));
    let is_logarithmic = plan.channel != Channel::Burst && first > 0.0 && last > 4.0 * first;
    let between = |step: usize| match step as f64 / CURVE_STEPS as f64 {
        share if is_logarithmic => first * (last / first).powf(share),
        share => first + (last - first) * share,
    };
    let levels: Vec<f64> = match plan.channel {
        Channel::Burst => plan.levels.clone(),
        _ => (0..=CURVE_STEPS).map(between).collect(),
    };
    let series = |decoder: &String| {
        let points = || record.points.iter().filter(|point| point.decoder == *decoder && point.tally.frames() > 0);
        let word_errors = points().map(|point| (point.level, point.rate(point.tally.word_errors()))).collect();
        let miscorrected = points().map(|point| (point.level, point.rate(point.tally.miscorrected))).collect();
        Series { name: decoder.clone(), word_errors, miscorrected }
    };
    let plot = Plot {
        title: plan.code.clone(),
        subtitle: format!("{} frames a point; bars are 95% intervals", plan.frames),
        level_name: words(plan.channel)[2],
        is_logarithmic,
        is_discrete: plan.channel == Channel::Burst,
        theory: levels.into_iter().map(|level| (level, theory(level))).collect(),
        series: plan.decoders.iter().map(series).collect(),
    };
    Ok(plot.svg())
}
