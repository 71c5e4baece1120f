use super::{Destination, Scene};
use crate::Env;
use upbeat_score::Error;

/// Any scene that takes an `Env<T, W>`, under one name. Made by [`Scene::boxed`].
#[must_use = "a scene does nothing until it is played or rendered"]
pub struct BoxedScene<T = (), W = ()>(Box<StepFn<T, W>>);

type StepFn<T, W> = dyn FnMut(&Env<T, W>, &mut Destination) -> Result<Option<()>, Error> + Send;

impl<T, W> BoxedScene<T, W> {
    pub(super) fn new(mut scene: impl Scene<T, W> + Send + 'static) -> Self {
        Self(Box::new(move |env, destination| {
            Ok(scene.step(env, &mut Default::default(), destination)?.map(drop))
        }))
    }
}

#[diagnostic::do_not_recommend]
impl<T, W> Scene<T, W> for BoxedScene<T, W> {
    type Residual = ();
    type State = ();
    type Output = ();

    fn step(
        &mut self,
        env: &Env<T, W>,
        (): &mut (),
        destination: &mut Destination,
    ) -> Result<Option<()>, Error> {
        self.0(env, destination)
    }

    fn into_state(self) {}
}

impl<T, W> std::fmt::Debug for BoxedScene<T, W> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("BoxedScene")
    }
}
