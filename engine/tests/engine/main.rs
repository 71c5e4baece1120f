//! Scenes, the diff and the scheduler, judged by the instructions that they send.

mod churn;
mod easing;
mod frames;
mod keys;
mod live;
mod mistakes;
mod patching;
mod queues;
mod scheduling;
mod simulation;
mod support;
mod time;
