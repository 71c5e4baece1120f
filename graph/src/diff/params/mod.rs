//! The parameters of every node.
//!
//! Each has a [`Lane`](lane::Lane), which holds its [`Plan`](crate::plan::Plan). During a walk a
//! number or an envelope only rewrites that plan. When the walk is over and the links are known,
//! `table` sends whatever part of each plan has changed. So a parameter can pass from any form to any
//! other, and a plan that a miss has moved can be sent again.

mod envelope;
mod lane;
mod number;
mod table;

pub(crate) use envelope::RunsOn;
pub(super) use lane::Edit;
pub(crate) use lane::Modulation;
pub(super) use table::Params;
