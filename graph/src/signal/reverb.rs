use super::{Signal, Stereo};
use crate::diff::{Diff, Target};
use crate::node::Kind;
use crate::param::Param;
use crate::shared::Room;

/// Made by [`Signal::reverb`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Reverb<S, P = f64> {
    pub(super) input: S,
    pub(super) room: Room,
    pub(super) level: P,
}

#[diagnostic::do_not_recommend]
impl<S: Signal, P: Param> Signal for Reverb<S, P> {
    type Channels = Stereo;

    fn walk(&self, diff: &mut Diff, to: Target) {
        let Room(response) = &self.room;
        let is_told = to.tail > 0.0 || to.fade == Some(0.0);
        let to = if is_told { to } else { Target { tail: response.duration() as f32, ..to } };
        diff.node(Kind::Gain, 2, to, |diff, sum| {
            let dry = diff
                .node(Kind::Gain, 2, sum.input(), |diff, dry| self.input.walk(diff, dry.input()));
            diff.node(Kind::Gain, 2, sum.input(), |diff, wet| {
                self.level.drive(diff, wet, 0);
                let kind = Kind::Convolver { sound: response.clone(), normalize: false };
                // The name keeps its tail through a patch, as stereo does through a change of input.
                diff.node(kind, 2, Target { name: Some("reverb"), ..wet.input() }, |diff, room| {
                    diff.link(dry, 0, room.input());
                });
            });
        });
    }
}
