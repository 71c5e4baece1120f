//! Checks that need nothing but the instruction.

use upbeat_graph::{Error, ErrorKind, instruction::Move, node::ParamSpec};

pub fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Invalid, message)
}

pub fn within(count: usize, most: usize, what: &str) -> Result<(), Error> {
    if count <= most {
        return Ok(());
    }
    Err(Error::new(ErrorKind::Limit, format!("that makes {count} {what}; the limit is {most}")))
}

#[warn(clippy::wildcard_enum_match_arm)]
pub fn check_move(param: &ParamSpec, change: &Move) -> Result<(), Error> {
    let refuse = |fault: &str| Err(invalid(format!("a move of `{}` {fault}", param.name)));
    let values = match change {
        Move::Cancel => &[],
        Move::Curve { values, .. } if values.len() < 2 => {
            return refuse("needs two values or more");
        }
        Move::Curve { values, .. } => &values[..],
        Move::Approach { time_constant, .. } if !(0.0..f64::INFINITY).contains(time_constant) => {
            return refuse(&format!("has a time constant of {time_constant}"));
        }
        Move::Set(value)
        | Move::Linear { value, .. }
        | Move::Exponential { value, .. }
        | Move::Approach { value, .. } => std::slice::from_ref(value),
        _ => return refuse("is of a kind that this renderer does not know"),
    };
    match values.iter().find(|value| !value.is_finite()) {
        Some(value) => refuse(&format!("goes to {value}, not a finite number")),
        None => Ok(()),
    }
}
