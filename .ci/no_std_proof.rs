//! Links the kernel with neither `std` nor an allocator.
#![no_std]

pub use modeshift_kernel::Kernel;

#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
