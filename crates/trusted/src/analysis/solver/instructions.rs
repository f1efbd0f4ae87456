//! The choice of vector instructions. Without the feature `simd` they are those that the build's target always has.

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Instructions {
    #[cfg(feature = "simd")]
    best: pulp::Arch,
}

#[cfg(feature = "simd")]
/// Does `work`, which must be inlined whole, with the best vector instructions that the processor has.
#[inline(always)]
pub(super) fn vectorised<T>(instructions: Instructions, work: impl FnMut() -> T) -> T {
    // A closure handed to pulp as `FnOnce` is called through a shim that is compiled without those instructions.
    struct Work<F>(F);
    impl<T, F: FnMut() -> T> pulp::WithSimd for Work<F> {
        type Output = T;
        #[inline(always)]
        fn with_simd<S: pulp::Simd>(mut self, _: S) -> T {
            self.0()
        }
    }
    instructions.best.dispatch(Work(work))
}

#[cfg(not(feature = "simd"))]
pub(super) fn vectorised<T>(_: Instructions, mut work: impl FnMut() -> T) -> T {
    work()
}
