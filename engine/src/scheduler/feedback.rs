//! Passing what the back end has to tell to the easing and the handle.

use super::{Report, Scheduler};
use crate::{Scene, backend::Backend, performer::Performer};

impl<S: Scene<T, W>, T, W: Clone + Default, B: Backend> Scheduler<S, T, W, B> {
    pub(super) fn hear_feedback(&mut self, performer: &mut Performer<S, T, W>) {
        self.backend.poll(&mut self.feedback);
        for slack in self.feedback.slacks.drain(..) {
            let slack = slack as f64 / f64::from(self.format.sample_rate());
            self.stats.slack = slack;
            self.stats.misses += u64::from(slack < 0.0);
            // The easing may have moved since that batch was planned, so it hears the delay in its own terms.
            if let Some(Some(margin)) = self.margins.pop_front() {
                let easing = &mut self.setup.easing;
                easing.observe(easing.headroom() - (margin - slack));
            }
        }
        self.stats.underruns += std::mem::take(&mut self.feedback.underruns);
        self.stats.load = self.feedback.load;

        let format = self.format;
        let mut taken = 0;
        self.stats.frames += self.frames.len() as u64;
        let reports = self.frames.drain(..).map(|ran| Report {
            time: format.seconds(ran.moment.now),
            instructions: self
                .batch
                .get(std::mem::replace(&mut taken, ran.emitted)..ran.emitted)
                .unwrap_or(&[])
                .to_vec(),
            residual: ran.residual,
            stats: self.stats,
        });
        self.mailbox.publish(
            self.stats,
            reports,
            self.feedback.warnings.drain(..).chain(performer.warnings().drain(..)),
        );
        self.batch.clear();
    }
}
