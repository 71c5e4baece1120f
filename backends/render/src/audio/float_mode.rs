//! Subnormal numbers can take a hundred times as long as others, and every decaying tail reaches
//! them. The processor is told to treat them as zero while a block is rendered.

/// Flushes subnormals to zero on this thread until it is dropped.
pub struct FlushToZero(register::Word);

impl FlushToZero {
    pub fn enter() -> Self {
        let before = register::read();
        register::write(before | register::FLUSH);
        Self(before)
    }
}

impl Drop for FlushToZero {
    fn drop(&mut self) {
        register::write(self.0);
    }
}

#[cfg(target_arch = "x86_64")]
#[expect(unsafe_code, reason = "the floating-point mode has no safe interface")]
mod register {
    use std::arch::asm;

    pub type Word = u32;
    /// The flush-to-zero and denormals-are-zero bits of MXCSR.
    pub const FLUSH: Word = 1 << 15 | 1 << 6;

    pub fn read() -> Word {
        let mut word = 0;
        // SAFETY: this stores four bytes to a local of that size. Every x86-64 has SSE.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut word, options(nostack, preserves_flags)) };
        word
    }

    pub fn write(word: Word) {
        // SAFETY: the word is one that `read` gave, with at most `FLUSH` added. That changes only
        // results under 1e-37, on which no memory access depends, and the guard undoes it.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const word, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
#[expect(unsafe_code, reason = "the floating-point mode has no safe interface")]
mod register {
    use std::arch::asm;

    pub type Word = u64;
    /// The flush-to-zero bit of FPCR.
    pub const FLUSH: Word = 1 << 24;

    pub fn read() -> Word {
        let word;
        // SAFETY: this only reads a register that user code may read.
        unsafe { asm!("mrs {}, fpcr", out(reg) word, options(nostack, preserves_flags)) };
        word
    }

    pub fn write(word: Word) {
        // SAFETY: the word is one that `read` gave, with at most `FLUSH` added. That changes only
        // results under 1e-37, on which no memory access depends, and the guard undoes it.
        unsafe { asm!("msr fpcr, {}", in(reg) word, options(nostack, preserves_flags)) };
    }
}

/// Elsewhere there is no such mode. Tails still end, as kernels round faint state down to zero.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod register {
    pub type Word = u32;
    pub const FLUSH: Word = 0;

    pub fn read() -> Word {
        0
    }

    pub fn write(_: Word) {}
}
