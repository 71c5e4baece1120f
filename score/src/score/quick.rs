//! A short cut for the lines that make up most of a long score: moves, with their fields in the
//! order in which they are written. Any other line, and any fault, is left to the full reader.

use super::packed::{Action, Event, Packed};
use super::{fields::plain_string, names::Names};
use crate::{Format, instruction::ParamId, limits};
use std::str::FromStr;

pub(super) fn read_move(
    text: &str,
    line: u32,
    format: Format,
    names: &Names,
    packed: &Packed,
) -> Option<Event> {
    let frames =
        |seconds| (0.0..=limits::SECONDS).contains(&seconds).then(|| format.frames(seconds));
    let mut rest = Rest(text);
    let at = frames(rest.number(r#"{"at":"#)?)?;
    let op = rest.string(r#","op":"#).filter(|&op| matches!(op, "set" | "ramp" | "approach"))?;
    let node = names.get(rest.string(r#","node":"#)?)?;
    let name = rest.string(r#","param":"#)?;
    let param = packed.kind(node).params().iter().position(|param| param.name == name)? as ParamId;
    let value = rest.number(r#","value":"#).filter(|value: &f32| value.is_finite())?;
    let action = match op {
        "ramp" => {
            let frames = frames(rest.number(r#","duration":"#)?)?;
            match rest.skip(r#","shape":"exponential""#) {
                Some(()) => Action::Exponential(param, value, frames),
                None => Action::Linear(param, value, frames),
            }
        }
        "approach" => {
            let seconds = rest.number(r#","time_constant":"#).filter(|s: &f64| s.is_finite())?;
            Action::Approach(param, value, seconds)
        }
        _ => Action::Set(param, value),
    };
    (rest.0 == "}").then_some(Event { at, line, node, action })
}

/// What is left of a line. Its methods are inlined so that each `before` is compared as a constant.
struct Rest<'a>(&'a str);

impl<'a> Rest<'a> {
    #[inline(always)]
    fn skip(&mut self, before: &str) -> Option<()> {
        self.0.strip_prefix(before).map(|rest| self.0 = rest)
    }

    #[inline(always)]
    fn string(&mut self, before: &str) -> Option<&'a str> {
        self.skip(before)?;
        let quoted = self.take(plain_string(self.0.as_bytes())?);
        quoted.get(1..quoted.len() - 1)
    }

    #[inline(always)]
    fn number<T: FromStr>(&mut self, before: &str) -> Option<T> {
        self.skip(before)?;
        let length = self.0.bytes().position(|byte| byte == b',' || byte == b'}')?;
        let digits = self.take(length);
        matches!(digits.as_bytes().first()?, b'-' | b'0'..=b'9').then(|| digits.parse().ok())?
    }

    #[inline(always)]
    fn take(&mut self, length: usize) -> &'a str {
        let taken;
        (taken, self.0) = self.0.split_at(length);
        taken
    }
}
