//! The renderer, through its public interface, against closed forms and plain reference code.

mod admitted;
mod control;
mod delays;
mod described;
mod effects;
mod endurance;
mod every_kind;
mod faults;
mod filters;
mod oscillators;
mod panners;
mod params;
mod patch;
mod players;
mod reversals;
mod settings;
mod wiring;
mod withdrawals;
