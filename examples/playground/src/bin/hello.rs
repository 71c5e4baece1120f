//! The smallest page that makes a sound.

fn main() -> Result<(), upbeat::Error> {
    upbeat::play(upbeat_examples::hello::scene())?.detach();
    Ok(())
}
