//! Error rates against a channel's level, as SVG.

use super::markup;
use crate::text::joined;

const LEFT: f64 = 76.0;
const TOP: f64 = 62.0;
const WIDTH: f64 = 620.0;
const HEIGHT: f64 = 360.0;
/// From Okabe and Ito's set, which stays distinct to colour-blind readers. Each has its own shape besides.
const MARKS: [(&str, &str); 5] = [
    ("#0072b2", "m-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0"),
    ("#d55e00", "m-4-4h8v8h-8z"),
    ("#009e73", "m0-6l6 6-6 6-6-6z"),
    ("#cc79a7", "m0-6l6 10h-12z"),
    ("#e69f00", "m-2-6h4v4h4v4h-4v4h-4v-4h-4v-4h4z"),
];
/// Points down from the most that a rate with no events could be.
const NONE_SEEN: &str = "m-5 0h10m-5 0v14m-4-5l4 5 4-5";

/// A level, and a rate with the two ends of its interval.
pub type Measured = (f64, [f64; 3]);

pub struct Series {
    pub name: String,
    pub word_errors: Vec<Measured>,
    pub miscorrected: Vec<Measured>,
}

pub struct Plot {
    pub title: String,
    pub subtitle: String,
    pub level_name: &'static str,
    pub is_logarithmic: bool,
    pub is_discrete: bool,
    /// By increasing level; it also sets the range of levels.
    pub theory: Vec<(f64, f64)>,
    pub series: Vec<Series>,
}

struct Axes {
    levels: (f64, f64),
    is_logarithmic: bool,
    decades: f64,
}

impl Axes {
    fn x(&self, level: f64) -> f64 {
        let [from, to, at] =
            [self.levels.0, self.levels.1, level].map(|x| if self.is_logarithmic { x.ln() } else { x });
        LEFT + WIDTH * if from < to { 0.04 + 0.92 * (at - from) / (to - from) } else { 0.5 }
    }

    fn y(&self, rate: f64) -> f64 {
        TOP + 12.0 + (HEIGHT - 24.0) * -rate.max(1e-99).log10() / self.decades
    }

    /// Round numbers within the range.
    fn ticks(&self) -> Vec<f64> {
        let (from, to) = self.levels;
        let multiples: &[u32] = if self.is_logarithmic && to > 1e3 * from { &[1] } else { &[1, 2, 5] };
        let tidy = |digits: u32, power: i32| format!("{digits}e{power}").parse().unwrap_or(0.0);
        let mut round = (-99..6).flat_map(|power| multiples.iter().map(move |&digit| (digit, power)));
        let ticks: Vec<f64> = match round.clone().find(|&(digit, power)| tidy(digit, power) * 9.0 > to - from) {
            _ if from >= to => vec![from],
            Some((digit, power)) if !self.is_logarithmic => {
                let (digit, power) = if from >= 1.0 && power < 0 { (1, 0) } else { (digit, power) };
                let first = (from / tidy(digit, power)) as u32;
                (0..12).map(|step| tidy(first.saturating_add(step).saturating_mul(digit), power)).collect()
            }
            _ => round.by_ref().map(|(digit, power)| tidy(digit, power)).collect(),
        };
        ticks.into_iter().filter(|tick| (from..=to).contains(tick)).collect()
    }

    fn grid(&self) -> String {
        let (mut lines, mut labels) = (String::new(), String::new());
        for tick in self.ticks() {
            let label = if tick > 0.0 && tick < 1e-4 { format!("{tick:e}") } else { tick.to_string() };
            lines += &format!("M{:.1} {TOP}v{HEIGHT}", self.x(tick));
            labels += &text((self.x(tick), TOP + HEIGHT + 20.0), "middle", &label);
        }
        for decade in 0..=self.decades as i32 {
            let label = if decade == 0 {
                "1".into()
            } else {
                format!("10<tspan dy=\"-6\" font-size=\"11\">−{decade}</tspan>")
            };
            lines += &format!("M{LEFT} {:.1}h{WIDTH}", self.y(10f64.powi(-decade)));
            labels += &text((LEFT - 8.0, self.y(10f64.powi(-decade)) + 5.0), "end", &label);
        }
        let frame = format!("M{LEFT} {TOP}h{WIDTH}v{HEIGHT}h-{WIDTH}z");
        path(&lines, "#ddd", "none") + &path(&frame, "#444", "none") + &labels
    }
}

fn text((x, y): (f64, f64), anchor: &str, content: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{content}</text>\n")
}

fn path(steps: &str, stroke: &str, fill: &str) -> String {
    format!("<path d=\"{steps}\" stroke=\"{stroke}\" fill=\"{fill}\"/>\n")
}

impl Plot {
    fn axes(&self) -> Axes {
        let points = self.series.iter().flat_map(|series| series.word_errors.iter().chain(&series.miscorrected));
        let lowest = points.map(|&(_, [rate, _, high])| if rate > 0.0 { rate } else { high / 2.0 }).fold(0.1, f64::min);
        let level = |point: Option<&(f64, f64)>| point.map_or(0.0, |point| point.0);
        let levels = (level(self.theory.first()), level(self.theory.last()));
        Axes { levels, is_logarithmic: self.is_logarithmic, decades: (-lowest.log10()).ceil() }
    }

    pub fn svg(&self) -> String {
        let axes = self.axes();
        let beside = |level: f64, rate: f64, nudge: f64| format!("{:.1} {:.1}", axes.x(level) + nudge, axes.y(rate));
        let curve = joined(
            self.theory.iter().filter(|(_, rate)| *rate > 0.0).map(|&(level, rate)| beside(level, rate, 0.0)),
            "L",
        );
        let dash = if curve.contains('L') { "" } else { "m-12 0h24" };
        let mut data = if curve.is_empty() { String::new() } else { path(&format!("M{curve}{dash}"), "#000", "none") };
        let mut legend =
            vec![("m-12 0h24", "#000", "none", "word errors of a bounded-distance decoder, in theory".into())];
        for (index, (series, &(colour, shape))) in self.series.iter().zip(MARKS.iter().cycle()).enumerate() {
            // Whole lengths leave room to set equal results side by side.
            let nudge =
                if self.is_discrete { 12.0 * (index as f64 - (self.series.len() - 1) as f64 / 2.0) } else { 0.0 };
            let at = |level: f64, rate: f64| beside(level, rate, nudge);
            for (points, fill, what) in
                [(&series.miscorrected, "#fff", "miscorrected"), (&series.word_errors, colour, "word errors")]
            {
                for &(level, [rate, low, high]) in points.iter().filter(|(_, [rate, ..])| *rate > 0.0) {
                    data +=
                        &path(&format!("M{}m-3 0h6m-3 0L{}m-3 0h6", at(level, low), at(level, high)), colour, "none");
                    data += &path(&format!("M{}{shape}", at(level, rate)), colour, fill);
                }
                if fill == colour || points.iter().any(|(_, [rate, ..])| *rate > 0.0) {
                    legend.push((shape, colour, fill, format!("{}: {what}", markup(&series.name))));
                }
            }
            for &(level, [.., high]) in series.word_errors.iter().filter(|(_, [rate, ..])| *rate == 0.0) {
                data += &path(&format!("M{}{NONE_SEEN}", at(level, high)), colour, "none");
            }
        }
        if self.series.iter().flat_map(|series| &series.word_errors).any(|(_, [rate, ..])| *rate == 0.0) {
            legend.push((
                "m0-7m-5 0h10m-5 0v14m-4-5l4 5 4-5",
                "#444",
                "none",
                "no word error seen; the rate is below this".into(),
            ));
        }
        let (mut key, mut y) = (String::new(), TOP + HEIGHT + 72.0);
        for (shape, colour, fill, label) in legend {
            key += &(path(&format!("M{} {y}{shape}", LEFT + 12.0), colour, fill)
                + &text((LEFT + 34.0, y + 5.0), "start", &label));
            y += 22.0;
        }
        let (width, title, middle) = (LEFT + WIDTH + 24.0, markup(&self.title), TOP + HEIGHT / 2.0);
        let labels = text((LEFT, 48.0), "start", &markup(&self.subtitle))
            + &text((LEFT + WIDTH / 2.0, TOP + HEIGHT + 44.0), "middle", self.level_name);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{y}\" viewBox=\"0 0 {width} {y}\" \
             font-family=\"sans-serif\" font-size=\"14\">\n<title>{title}</title>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n\
             <clipPath id=\"area\"><rect x=\"{LEFT}\" y=\"{TOP}\" width=\"{WIDTH}\" height=\"{HEIGHT}\"/></clipPath>\n\
             <text x=\"{LEFT}\" y=\"26\" font-size=\"16\" font-weight=\"bold\">{title}</text>\n\
             <text transform=\"translate(22 {middle}) rotate(-90)\" text-anchor=\"middle\">share of words</text>\n\
             {labels}{}<g stroke-width=\"1.5\">\n<g clip-path=\"url(#area)\">\n{data}</g>\n{key}</g>\n</svg>\n",
            axes.grid()
        )
    }
}
