//! The theremin in a window.

use upbeat::native::Window;
use upbeat::prelude::*;
use upbeat_examples::theremin;

fn main() -> Result<(), upbeat::Error> {
    let handle = upbeat::play(theremin::scene())?;
    Window::new("Upbeat theremin: hold the button and move")
        .pointer(handle.world())
        .draw(|canvas| {
            let Pointer { x, y, down, .. } = handle.world().read();
            canvas.fill(x - 0.004..x + 0.004, 0.0..y, if down { 0xf0_a0_40 } else { 0x50_56_66 });
        })
        .run(handle.triggers())?;
    handle.stop().map(drop)
}
