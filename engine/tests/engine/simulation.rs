//! A device and a system clock that move only when told to.

use crate::support::RATE;
use std::task::{Context, Poll, Waker};
use std::{cell::RefCell, rc::Rc, time::Duration};
use upbeat_engine::backend::{Backend, Clock, Feedback, Status};
use upbeat_engine::ticker::ManualTicker;
use upbeat_engine::{Handle, Instant, Scene, Setup, launch};
use upbeat_score::topology::{self, Topology};
use upbeat_score::{Error, Format, instruction::Instruction};

pub struct Device {
    epoch: Instant,
    pub now: f64,
    /// Seconds for which the device has run, by its own crystal.
    run: f64,
    pub speed: f64,
    pub buffer: u64,
    pub horizon: u64,
    pub is_paused: bool,
    pub is_closed: bool,
    has_begun: bool,
    slacks: Vec<i64>,
    pub sent: Vec<Instruction>,
}

impl Device {
    fn pass(&mut self, seconds: f64) {
        self.now += seconds;
        if self.has_begun && !self.is_paused {
            self.run += seconds * self.speed;
            self.horizon = ((self.run * f64::from(RATE)) as u64 / self.buffer + 1) * self.buffer;
        }
    }

    pub fn instant(&self, seconds: f64) -> Instant {
        self.epoch + Duration::from_secs_f64(seconds)
    }
}

struct Simulated(Rc<RefCell<Device>>);

fn format() -> Format {
    Format::new(RATE, 2).unwrap()
}

impl Backend for Simulated {
    fn format(&self) -> Format {
        format()
    }

    fn clock(&mut self) -> Clock {
        let device = self.0.borrow();
        let status = match (device.horizon, device.is_paused) {
            (_, true) => Status::Paused,
            (0, _) => Status::Starting,
            _ => Status::Running,
        };
        let since_callback =
            device.run - format().seconds(device.horizon.saturating_sub(device.buffer));
        let advanced = device.instant((device.now - since_callback / device.speed).max(0.0));
        let mut clock = Clock::new(device.instant(device.now), device.horizon, status);
        (clock.advanced, clock.latency) = (advanced, device.buffer);
        clock
    }

    fn submit(&mut self, deadline: Option<u64>, instructions: &[Instruction]) -> Result<(), Error> {
        let device = &mut *self.0.borrow_mut();
        assert!(
            instructions.iter().all(|sent| sent.at >= device.horizon),
            "an instruction was aimed at the past"
        );
        device.has_begun = true;
        device.slacks.extend(deadline.map(|deadline| deadline as i64 - device.horizon as i64));
        device.sent.extend_from_slice(instructions);
        Ok(())
    }

    fn poll(&mut self, feedback: &mut Feedback) {
        feedback.slacks.append(&mut self.0.borrow_mut().slacks);
    }

    fn set_paused(&mut self, paused: bool) {
        self.0.borrow_mut().is_paused = paused;
    }

    fn close(&mut self) -> bool {
        self.0.borrow_mut().is_closed = true;
        true
    }
}

pub struct Simulation {
    pub device: Rc<RefCell<Device>>,
    pub ticker: ManualTicker,
    next_tick: f64,
}

impl Simulation {
    pub fn start<S: Scene<T, W> + 'static, T: 'static, W: Clone + Default + 'static>(
        scene: S,
        setup: Setup<T, W>,
    ) -> (Self, upbeat_engine::HandleOf<S, T, W>) {
        let device = Rc::new(RefCell::new(Device {
            epoch: Instant::now(),
            now: 0.0,
            run: 0.0,
            speed: 1.0,
            buffer: 256,
            horizon: 0,
            is_paused: false,
            is_closed: false,
            has_begun: false,
            slacks: Vec::new(),
            sent: Vec::new(),
        }));
        let ticker = ManualTicker::default();
        let handle = launch(scene, Simulated(device.clone()), ticker.clone(), setup).unwrap();
        (Self { device, ticker, next_tick: 0.0 }, handle)
    }

    pub fn now(&self) -> f64 {
        self.device.borrow().now
    }

    pub fn instant(&self, seconds: f64) -> Instant {
        self.device.borrow().instant(seconds)
    }

    /// Lets time pass with the scheduler's thread held up.
    pub fn stall(&mut self, seconds: f64) {
        self.device.borrow_mut().pass(seconds);
    }

    /// Holds the scheduler's thread up for this long after it has asked to be woken.
    pub fn delay_next_tick(&mut self, seconds: f64) {
        self.stall(self.next_tick - self.now() + seconds);
    }

    /// Lets time pass, ticking whenever the scheduler asks.
    pub fn run_until(&mut self, end: f64) {
        loop {
            let now = self.now();
            if self.ticker.is_woken() || self.next_tick <= now + 1e-9 {
                self.next_tick =
                    self.ticker.tick().map_or(f64::INFINITY, |wait| now + wait.as_secs_f64());
            }
            self.stall((self.next_tick.min(end) - now).max(0.0));
            if self.next_tick >= end {
                return;
            }
        }
    }

    pub fn run(&mut self, seconds: f64) {
        self.run_until(self.now() + seconds);
    }

    pub fn stop<T, W, S, R, O>(&mut self, handle: Handle<T, W, S, R, O>) -> Result<S, Error> {
        let stopping = handle.stop_async();
        self.run(0.1);
        ready(stopping)
    }

    pub fn sent(&self) -> Vec<Instruction> {
        self.device.borrow().sent.clone()
    }

    /// What is left once everything sent has passed the validator.
    pub fn graph(&self) -> Topology {
        let mut graph = Topology::new(format());
        for instruction in topology::validate(format(), &self.sent()).unwrap() {
            graph.apply(&instruction).unwrap();
        }
        graph
    }
}

pub fn ready<F: Future>(future: F) -> F::Output {
    match std::pin::pin!(future).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(output) => output,
        Poll::Pending => panic!("the future is not ready"),
    }
}
