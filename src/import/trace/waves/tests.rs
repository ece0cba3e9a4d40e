use super::*;
use crate::text::joined;
use std::io::Write;

fn waves_of(bytes: &[u8]) -> Result<Waves> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    Waves::open(file.path())
}

fn text(levels: &[Level]) -> String {
    let digit = |level: &Level| match level {
        Level::Low => '0',
        Level::High => '1',
        Level::Unknown => 'x',
    };
    levels.iter().rev().map(digit).collect()
}

/// A line for each rising edge of `clk`, with every other signal of the last scope that has one.
fn table(bytes: &[u8]) -> Result<(Vec<String>, Ending)> {
    let waves = waves_of(bytes)?;
    let Some((scope, clock)) = waves.scopes.iter().rev().find_map(|scope| Some((scope, scope.signal("clk")?))) else {
        return Ok((vec![], Ending::Whole));
    };
    let signals: Vec<&Signal> = scope.signals.iter().filter(|signal| signal.name != "clk").collect();
    let mut lines = Vec::new();
    let ending = waves.sample(clock, &signals, |row| {
        let gap = row.gap.as_ref().map_or(String::new(), |gap| format!(" after {gap:?}"));
        let values = signals.iter().enumerate().map(|(i, signal)| format!("{}={}", signal.name, text(row.before(i))));
        if row.edge == Edge::Rising {
            lines.push(format!("#{}{gap} {}", row.time, joined(values, " ")));
        }
        ControlFlow::Continue(())
    })?;
    Ok((lines, ending))
}

fn vcd(declarations: &str, body: &str) -> Vec<u8> {
    format!("$scope module m $end $var wire 1 ! clk $end {declarations} $upscope $end $enddefinitions $end {body}")
        .into()
}

fn rows(declarations: &str, body: &str) -> Vec<String> {
    table(&vcd(declarations, body)).unwrap().0
}

#[test]
fn nine_states_and_short_values_are_read_bit_by_bit() {
    let body = "#0 L! bUX01ZWLH- a #1 H! #2 0! b1x a #3 1! #4 0! bz1 a #5 1!\n";
    assert_eq!(rows("$var reg 9 a v[8:0] $end", body), ["#1 v=xx01xx01x", "#3 v=00000001x", "#5 v=xxxxxxxx1"]);
}

#[test]
fn a_row_has_what_stood_before_the_edge_whatever_the_order_of_changes() {
    assert_eq!(rows("$var wire 1 a v $end", "#0 0! 0a #1 1a 1! #2 0! #3 1! 0a\n"), ["#1 v=0", "#3 v=1"]);
}

#[test]
fn split_vectors_are_joined_with_the_leftmost_bit_on_top() {
    let vector = |parts: &[(&str, &str)]| {
        let declare = |(id, index): &(&str, &str)| format!("$var wire 1 {id} v {index} $end");
        rows(&joined(parts.iter().map(declare), " "), "#0 0! 1a 1b 0c #1 1!\n").concat()
    };
    assert_eq!(vector(&[("a", "[2]"), ("b", "[1]"), ("c", "[0]")]), "#1 v=110");
    assert_eq!(vector(&[("a", "[0]"), ("b", "[1]"), ("c", "[2]")]), "#1 v=110");
    assert_eq!(vector(&[("a", "[0]"), ("c", "[2]"), ("b", "[1]")]), "#1 v=011");
    assert_eq!(vector(&[("a", "[3]"), ("c", "[2]"), ("a", "[1]"), ("a", "[0]")]), "#1 v=1011");
    assert_eq!(vector(&[("a", "[5]"), ("c", "[0]")]), "#1 v[5]=1 v[0]=0");
    let ranges = "$var wire 3 a up [0:2] $end $var wire 2 b w [1:0] $end $var wire 3 a w [4:2] $end";
    assert_eq!(rows(ranges, "#0 0! b110 a b1 b #1 1!\n"), ["#1 up=110 w=11001"]);
}

#[test]
fn reopened_scopes_and_interfaces_give_one_list_of_signals() {
    let declarations = "$var wire 1 a v [1] $end $upscope $end $scope module m $end $var wire 1 ! clk $end \
                        $scope interface bus $end $scope struct s $end $var wire 1 a f $end $upscope $end $upscope $end \
                        $var wire 1 b v [0] $end";
    assert_eq!(rows(declarations, "#0 0! 1a 0b #1 1!\n"), ["#1 v=10 bus.s.f=1"]);
}

#[test]
fn a_signal_may_have_thousands_of_bits() {
    let value = format!("1{}x{}", "01".repeat(700), "110".repeat(900));
    let row = rows(&format!("$var wire {} a v $end", value.len()), &format!("#0 0! b{value} a #1 1!\n"));
    assert_eq!(row, [format!("#1 v={value}")]);
}

#[test]
fn each_of_many_signals_keeps_its_own_value_and_an_undeclared_one_is_ignored() {
    let declarations = joined((0..9000).map(|n| format!("$var wire 14 id{n} v{n} $end")), " ");
    let changes = joined((0..9001).map(|n| format!("b{n:b} id{n}")), " ");
    let expected = joined((0..9000).map(|n| format!("v{n}={n:014b}")), " ");
    assert!(rows(&declarations, &format!("#0 0! {changes} #1 1!\n")) == [format!("#1 {expected}")]);
}

#[test]
fn time_that_was_not_dumped_is_a_gap() {
    let body = "#4 0! 0a #5 1! #6 $dumpoff $end #20 $dumpon 0! 1a $end #21 1!\n";
    assert_eq!(rows("$var wire 1 a v $end", body), ["#5 after 0..4 v=0", "#21 after 6..20 v=1"]);
}

#[test]
fn a_text_cut_anywhere_gives_only_rows_of_the_whole() {
    let body = "#0 0! b0 !a\n#10 1! b101 !a\n#20 0!\n#30 1! $comment a b $end\n#40 0! b11 !a\n#50 1!\n";
    let whole = vcd("$var wire 3 !a v $end", body);
    let all = table(&whole).unwrap().0;
    assert_eq!(all, ["#10 v=000", "#30 v=101", "#50 v=011"]);
    for length in whole.len() - body.len()..whole.len() {
        assert!(all.starts_with(&table(&whole[..length]).unwrap().0), "{length}");
    }
    assert_eq!(table(&vcd("$var wire 3 a v $end", "#0 0! b10")).unwrap().1, Ending::CutShort);
}

#[test]
fn damage_is_named() {
    for (body, cause) in [
        ("#0 0!\n#10 1!\n#5 0!\n", "line 3: the time goes back from #10 to #5"),
        ("#0 0!\n#1x 1!\n", "line 2: `#1x` is not a time"),
        ("#0 0!\n1 a\n", "line 2: the value `1` has no identifier"),
        ("#0 0!\n?\n", "line 2: `?` is not a time or a change"),
        ("#0 0! b102 a\n", "damaged"),
        ("#0 0! b10101 a\n", "damaged"),
    ] {
        let error = table(&vcd("$var wire 3 a v $end", body)).unwrap_err().to_string();
        assert!(error.contains(cause), "{body}: {error}");
    }
}

#[test]
fn ghdls_formats_agree_and_a_binary_file_cut_anywhere_is_refused() {
    let read = |name: &str| std::fs::read(format!("{}/tests/traces/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let ports = |name: &str| {
        let is_port = |word: &&str| word.starts_with('#') || word.starts_with("in_") || word.starts_with("out_");
        let line = |line: &String| joined(line.split(' ').filter(is_port), " ");
        table(&read(name)).unwrap().0.iter().map(line).collect::<Vec<_>>()
    };
    assert!(ports("ghdl.vcd").len() > 100);
    assert_eq!(ports("ghdl.vcd.gz"), ports("ghdl.vcd"));
    assert_eq!(ports("ghdl.fst"), ports("ghdl.vcd"));
    for name in ["ghdl.fst", "hamming.ghw"] {
        let whole = read(name);
        for length in (0..whole.len()).step_by(13) {
            assert!(table(&whole[..length]).is_err(), "{name} cut to {length}");
        }
    }
}

#[test]
fn the_values_may_follow_the_declarations_with_no_enddefinitions() {
    for opening in ["$dumpvars 0! 1a $end #0", "$dumpvars $end #0 0! 1a", "#0 0! 1a"] {
        let text = format!("$var wire 1 ! clk $end $var wire 1 a v $end {opening} #1 1!\n");
        assert_eq!(table(text.as_bytes()).unwrap().0, ["#1 v=1"], "{opening}");
    }
}

/// The value of the one signal in each sample, with a `|` for a gap.
fn samples(header: &str, body: &str) -> Option<String> {
    let waves = waves_of(format!("{header} $var wire 1 a v $end $enddefinitions $end {body}\n").as_bytes()).unwrap();
    let signal = waves.scopes.iter().find_map(|scope| scope.signal("v")).unwrap();
    let mut values = String::new();
    let on_row = |row: &Row| {
        assert!(row.edge == Edge::Rising && row.before(0) == row.after(0));
        values.extend(row.gap.as_ref().map(|_| '|'));
        values += &text(row.before(0));
        ControlFlow::Continue(())
    };
    waves.sample(&waves.sample_clock().unwrap()?, &[signal], on_row).unwrap();
    Some(values)
}

#[test]
fn a_capture_has_a_row_for_each_sample_listed_or_not() {
    assert_eq!(samples("", "#0 0a #1 #2 1a #3 #4 0a #5").unwrap(), "001100");
    assert_eq!(samples("", "#100 1a #130 0a #140 1a").unwrap(), "11101");
    assert_eq!(samples("", "#7 1a"), None);
}

#[test]
fn sigroks_rounded_times_are_read_at_its_stated_rate() {
    let header =
        "META samplerate: 24000000\n$comment Acquisition with 1/8 channels at 24 MHz $end $timescale 1 ns $end";
    assert_eq!(samples(header, "#0 1a #42 0a #125 1a #167 0a #292").unwrap(), "1001000");
}

#[test]
fn an_absurd_stretch_without_change_ends_in_a_gap() {
    let changes = joined((1..100u64).map(|step| format!("#{} {}a", step << 57, step % 2)), " ");
    let values = samples("", &format!("#0 1a #1 0a {changes} #{}", u64::MAX)).unwrap();
    assert!(values.starts_with("1000") && values.len() < 5_000_000);
    assert_eq!(values.matches('|').count(), 99);
}
