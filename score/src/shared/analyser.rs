use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};
use std::{f32::consts::TAU, fmt};
use upbeat_fft::{Complex, FftDirection, plan};

/// A window on the latest samples of a signal, mixed to mono. Any thread can read a clone of it.
///
/// ```
/// # use upbeat_score::shared::Analyser; use upbeat_graph::signal::*;
/// let meter = Analyser::default();
/// let metered = sine(440.0).analyse(&meter);
/// assert_eq!(meter.peak(), 0.0); // Until that is played.
/// ```
#[derive(Clone)]
pub struct Analyser(Arc<Ring>);

struct Ring {
    size: usize,
    /// Several windows long, so that the writer does not overtake a reader.
    samples: Box<[AtomicU32]>,
    written: AtomicUsize,
}

impl Analyser {
    /// Keeps the latest `size` frames, rounded up to a power of two from 32 to 32,768.
    pub fn new(size: usize) -> Self {
        let size = size.clamp(32, 32_768).next_power_of_two();
        let samples = (0..(size * 2).max(8_192)).map(|_| AtomicU32::new(0)).collect();
        Self(Arc::new(Ring { size, samples, written: AtomicUsize::new(0) }))
    }

    /// The window's length in frames.
    pub fn size(&self) -> usize {
        self.0.size
    }

    /// The largest magnitude in the window.
    pub fn peak(&self) -> f32 {
        self.window().fold(0.0, |peak, x| peak.max(x.abs()))
    }

    /// The root mean square of the window.
    pub fn rms(&self) -> f32 {
        (self.window().map(|x| x * x).sum::<f32>() / self.size() as f32).sqrt()
    }

    /// The window's samples, oldest first.
    pub fn waveform(&self) -> Vec<f32> {
        self.window().collect()
    }

    /// The amplitude in each of `size / 2` bins, `sample_rate / size` hertz apart, through a
    /// Blackman window. A full-scale sine in the middle of a bin reads 1.
    pub fn spectrum(&self) -> Vec<f32> {
        let size = self.size() as f32;
        let blackman = |turn: f32| 0.42 - 0.5 * turn.cos() + 0.08 * (2.0 * turn).cos();
        let weigh = |(n, x): (usize, f32)| Complex::from(x * blackman(TAU * n as f32 / size));
        let mut bins: Vec<_> = self.window().enumerate().map(weigh).collect();
        plan(self.size(), FftDirection::Forward).process(&mut bins);
        bins[..self.size() / 2].iter().map(|bin| bin.norm() * 2.0 / (0.42 * size)).collect()
    }

    /// Appends samples, without locking or allocating. For back ends.
    #[doc(hidden)]
    #[inline]
    pub fn feed(&self, samples: &[f32]) {
        let start = self.0.written.load(Ordering::Relaxed);
        for (n, sample) in samples.iter().enumerate() {
            self.cell(start.wrapping_add(n)).store(sample.to_bits(), Ordering::Relaxed);
        }
        self.0.written.store(start.wrapping_add(samples.len()), Ordering::Release);
    }

    #[inline]
    fn cell(&self, index: usize) -> &AtomicU32 {
        &self.0.samples[index & (self.0.samples.len() - 1)]
    }

    fn window(&self) -> impl Iterator<Item = f32> {
        let start = self.0.written.load(Ordering::Acquire).wrapping_sub(self.size());
        (0..self.size())
            .map(move |n| f32::from_bits(self.cell(start.wrapping_add(n)).load(Ordering::Relaxed)))
    }
}

impl Default for Analyser {
    /// A window of 2,048 frames.
    fn default() -> Self {
        Self::new(2_048)
    }
}

impl PartialEq for Analyser {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for Analyser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Analyser({})", self.size())
    }
}
