use super::{Channels, Signal, Stereo};
use crate::Room;
use crate::diff::{Diff, Target, type_key};
use crate::param::Param;
use upbeat_score::node::Kind;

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
        let tail = if is_told { 0.0 } else { response.duration() as f32 };
        let room = Kind::Convolver { sound: response.clone(), normalize: false };
        // All is stereo, so that a named reverb is kept whatever its input.
        diff.junction(Stereo::COUNT, to, |diff, sum| {
            let dry = diff.node(Kind::Gain, Stereo::COUNT, sum.input(), |diff, dry| {
                self.input.walk(diff, dry.input())
            });
            diff.effect(to, type_key::<P>(), |diff| {
                diff.node(Kind::Gain, Stereo::COUNT, sum.input(), |diff, wet| {
                    diff.node(room, Stereo::COUNT, Target { tail, ..wet.input() }, |diff, room| {
                        diff.link(dry, 0, room.input())
                    });
                    self.level.drive(diff, wet, 0);
                });
            });
        });
    }
}
