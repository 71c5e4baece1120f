//! Chooses the instruction set when the program runs.

/// Evaluates `$body` with `$simd` as the token of the best instruction set within `$level`.
///
/// Every set is one more copy of all the kernels to compile, so on x86-64 there is none between
/// the baseline and AVX2.
macro_rules! with_simd {
    ($level:expr, $simd:ident => $body:expr) => {
        match $level {
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::Avx512($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::Avx2($simd) => $body,
            #[cfg(all(target_arch = "x86_64", feature = "scalar"))]
            fearless_simd::Level::Fallback($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            level => {
                let $simd = level.as_sse2().expect("every x86-64 processor has SSE2");
                $body
            }
            #[cfg(not(target_arch = "x86_64"))]
            level => fearless_simd::dispatch!(level, $simd => $body),
        }
    };
}

pub(crate) use with_simd;
