use super::*;
use crate::score::fields::Fields;
use crate::topology::validate;
use proptest::num::{f32 as single, f64 as double};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

fn value() -> impl Strategy<Value = f32> + Clone {
    single::POSITIVE | single::NEGATIVE | single::NORMAL | single::SUBNORMAL | single::ZERO
}

/// Up to ten years, at the lowest rate.
fn frames() -> impl Strategy<Value = u64> {
    prop_oneof![0..4u64, 0..900_000_000_000u64]
}

fn change() -> impl Strategy<Value = Move> {
    let values = prop::collection::vec(value(), 2..5).prop_map(Into::into);
    prop_oneof![
        Just(Move::Cancel),
        value().prop_map(Move::Set),
        (value(), frames()).prop_map(|(value, frames)| Move::Linear { value, frames }),
        (value(), frames()).prop_map(|(value, frames)| Move::Exponential { value, frames }),
        (value(), double::POSITIVE | double::NORMAL | double::ZERO)
            .prop_map(|(value, time_constant)| Move::Approach { value, time_constant }),
        (values, frames()).prop_map(|(values, frames)| Move::Curve { values, frames }),
    ]
}

/// A few bytes replaced by others that mean something in JSON, or by any.
fn damage(text: &str, edits: &[(Index, usize, Vec<u8>)]) -> Vec<u8> {
    let mut bytes = text.as_bytes().to_vec();
    for (at, length, new) in edits {
        let at = at.index(bytes.len());
        bytes.splice(at..bytes.len().min(at + length), new.iter().copied());
    }
    bytes
}

fn edits() -> impl Strategy<Value = Vec<(Index, usize, Vec<u8>)>> {
    let byte =
        prop_oneof![4 => prop::sample::select(&b"0189-.e\"\\,:{}[] \n"[..]), 1 => any::<u8>()];
    prop::collection::vec((any::<Index>(), 0..3usize, prop::collection::vec(byte, 0..3)), 1..3)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 600,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn what_is_written_reads_back_bit_for_bit(
        rate in crate::limits::SAMPLE_RATES,
        (id, label, start) in (1..u64::MAX, prop::option::of("(?s).{0,6}"), value()),
        moves in prop::collection::vec((frames(), 0..2u8, change()), 0..12),
    ) {
        let format = Format::new(rate, 2)?;
        let id = NodeId(id);
        let mut node = Node::new(Kind::Limiter, 2);
        (node.label, node.values[1]) = (label.map(Into::into), start);
        let mut sent = vec![Instruction { at: 0, op: Op::Create(id, node.into()) }];
        sent.extend(moves.into_iter().map(|(at, param, change)| {
            Instruction { at, op: Op::Move(id, param, change) }
        }));
        let again: Vec<_> = read(&written(format, None, &sent))?.instructions().collect();
        prop_assert_eq!(format!("{again:?}"), format!("{:?}", validate(format, &sent)?));
    }

    #[test]
    fn a_damaged_score_is_playable_or_refused_with_a_line(edits in edits()) {
        match read(&damage(EVERYTHING, &edits)) {
            Ok(score) => _ = validate(score.format(), &score.instructions().collect::<Vec<_>>())?,
            Err(error) => prop_assert!(error.to_string().starts_with("line "), "{error}"),
        }
    }

    #[test]
    fn a_line_is_split_as_serde_json_splits_it(line in any::<Index>(), edits in edits()) {
        let lines: Vec<_> = EVERYTHING.lines().filter(|line| !line.is_empty()).collect();
        let text = String::from_utf8_lossy(&damage(lines[line.index(lines.len())], &edits)).into_owned();
        if let Ok(serde_json::Value::Object(expected)) = serde_json::from_str(&text) {
            let fields = Fields::parse(text.trim_ascii())?;
            // A name that is escaped or repeated is refused later, as unknown or given twice.
            let plain = |name: &str| text.matches(&format!("\"{name}\":")).count() == 1;
            for (name, value) in expected.iter().filter(|(name, _)| plain(name)) {
                let found: serde_json::Value = serde_json::from_str(fields.need(name)?.raw)?;
                prop_assert_eq!(&found, value);
            }
        }
    }

    #[test]
    fn a_space_makes_no_difference_to_a_move_whether_it_is_damaged_or_not(line: Index, edits in edits()) {
        let moves: Vec<_> = EVERYTHING.lines().filter(|line| line.contains("\"value\"")).collect();
        let line = damage(&moves[line.index(moves.len())][1..], &edits);
        let [short, long] = ["{", "{ "].map(|open| {
            let text = [EVERYTHING.as_bytes(), open.as_bytes(), &line, b"\n"].concat();
            read(&text).ok().map(|score| described(&score))
        });
        prop_assert_eq!(short, long);
    }
}
