use crate::interpreter::to_sound;
use crate::js::{self, Options, Thrown, fault, settle};
use upbeat_score::{Error, ErrorKind, Format, shared::Sound};
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{AbortController, AudioBuffer, OfflineAudioContext, Response, Window};

/// Fetches a sound and has the browser decode it and convert it to `sample_rate`, which is best the
/// rate that it will be played at. Dropping the future cancels the download.
///
/// It needs no gesture and no output. An error begins with the URL.
///
/// ```
/// # use upbeat_web::load;
/// # async fn example() -> Result<(), upbeat_score::Error> {
/// let kick = load("drums/kick.flac", 48_000).await?;
/// # Ok(()) }
/// ```
pub async fn load(url: &str, sample_rate: u32) -> Result<Sound, Error> {
    let window = js::window()?;
    Format::new(sample_rate, 1).map_err(|error| error.context(url))?;
    let bytes = fetch(&window, url).await.map_err(|thrown| fault(ErrorKind::Io, url, &thrown))?;
    let decoded = decode(&bytes, sample_rate).await;
    let buffer = decoded.map_err(|thrown| fault(ErrorKind::Malformed, url, &thrown))?;
    to_sound(&buffer, buffer.length() as usize).map_err(|error| error.context(url))
}

struct AbortOnDrop(AbortController);

impl Drop for AbortOnDrop {
    fn drop(&mut self) {
        self.0.abort();
    }
}

async fn fetch(window: &Window, url: &str) -> Thrown<JsValue> {
    let download = AbortOnDrop(AbortController::new()?);
    let options = Options::default().with("signal", download.0.signal());
    let request = window.fetch_with_str_and_init(url, options.typed());
    let response: Response = settle(Ok(request)).await?.unchecked_into();
    if !response.ok() {
        return Err(format!("the server answered {}", response.status()).into());
    }
    settle(response.array_buffer()).await
}

async fn decode(bytes: &JsValue, sample_rate: u32) -> Thrown<AudioBuffer> {
    let rate = sample_rate as f32;
    let context =
        OfflineAudioContext::new_with_number_of_channels_and_length_and_sample_rate(1, 1, rate)?;
    Ok(settle(context.decode_audio_data(bytes.unchecked_ref())).await?.unchecked_into())
}
