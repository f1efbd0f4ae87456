//! A kernel in the driver's memory, with the step of the instant that it has reached.
//!
//! Between calls it keeps the kernel's own `Completions` or `Releases`, so their order is still that of the types.

use core::cell::{Cell, UnsafeCell};
use core::ffi::c_void;
use core::sync::atomic::{Ordering, compiler_fence};

use modeshift_kernel::{Completions, Decision, Kernel, MAX_TASKS, Releases, Slot, Table, Time};

use crate::decision::{CDecision, Obey};
use crate::status::{Status, checked};
use crate::table::{self, CTable};

/// The kernel's sets have a word for each 64 tasks.
pub(crate) const WORDS: usize = match option_env!("MODESHIFT_MAX_TASKS") {
    None => 1,
    Some(text) => match usize::from_str_radix(text, 10) {
        Ok(tasks) if tasks >= 1 && tasks <= MAX_TASKS => tasks.div_ceil(64),
        _ => panic!("MODESHIFT_MAX_TASKS must be a number from 1 to 4096"),
    },
};

/// The size of a `modeshift_slot`, in 64-bit words.
pub const SLOT_WORDS: usize = 11;
/// The size of a `modeshift_kernel` apart from its sets of tasks, in 64-bit words.
pub const KERNEL_BASE_WORDS: usize = 67;
/// How many sets of tasks it has. Each takes a word for every 64 tasks.
pub const KERNEL_SETS: usize = 19;

const _: () = assert!(size_of::<Slot>() <= size_of::<CSlot>() && align_of::<Slot>() <= align_of::<CSlot>());
const _: () = assert!(size_of::<Instance>() <= 8 * (KERNEL_BASE_WORDS + KERNEL_SETS * WORDS));
const _: () = assert!(align_of::<Instance>() <= align_of::<u64>());

/// The kernel's memory for one task.
#[derive(Debug)]
#[repr(C)]
pub struct CSlot {
    opaque: [u64; SLOT_WORDS],
}

pub(crate) enum Phase {
    Between,
    Completing(Completions<'static, 'static, WORDS>),
    Releasing(Releases<'static, 'static, WORDS>),
}

/// What the header calls `modeshift_kernel`.
pub struct Instance {
    /// Its own address, which neither zeroed memory nor a copy has.
    home: *const Instance,
    is_busy: Cell<bool>,
    phase: UnsafeCell<Phase>,
    kernel: UnsafeCell<Kernel<'static, WORDS>>,
    pub(crate) table: Table<'static>,
    pub(crate) has_one_section_tasks: bool,
    obey: Obey,
    context: *mut c_void,
}

/// Starts a kernel in mode 1 with no job, or starts it afresh. `size` is `sizeof *kernel`, and each row of the table
/// needs a slot. `obey` may be null. Before the first call `*kernel` is all zeros, as a static is. After a bad table, or too few
/// slots, it is not initialised.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_init(
    kernel: *mut Instance,
    size: usize,
    table: *const CTable,
    slots: *mut CSlot,
    slot_count: usize,
    obey: Obey,
    context: *mut c_void,
) -> Status {
    let init = || {
        checked(kernel).and(checked(slots))?;
        if size < size_of::<Instance>() {
            return Err(Status::TooSmall);
        }
        // SAFETY: that of the crate.
        if unsafe { Call::open(kernel) }.is_err_and(|status| status == Status::Busy) {
            return Err(Status::Busy);
        }
        // SAFETY: it is aligned and large enough, and the table outlives it.
        let table = unsafe {
            (&raw mut (*kernel).home).write_volatile(core::ptr::null());
            compiler_fence(Ordering::SeqCst);
            table::read(table)?
        };
        if table.rows.len() > slot_count {
            return Err(Status::TooSmall);
        }
        let slots = slots.cast::<Slot>();
        // SAFETY: the driver has lent this many slots, each as large as ours, and they are written before they are read.
        let slots = unsafe {
            (0..table.rows.len()).for_each(|row| slots.add(row).write(Slot::EMPTY));
            core::slice::from_raw_parts_mut(slots, table.rows.len())
        };
        let (phase, started) = (Phase::Between.into(), Kernel::from_table(&table, slots)?.into());
        let has_one_section_tasks = table.rows.iter().any(|row| !row.is_preemptive);
        let instance = Instance {
            has_one_section_tasks,
            home: core::ptr::null(),
            is_busy: false.into(),
            phase,
            kernel: started,
            table,
            obey,
            context,
        };
        // SAFETY: it is aligned and large enough.
        unsafe {
            kernel.write(instance);
            // An interrupt must not find it initialised before it is whole.
            compiler_fence(Ordering::SeqCst);
            (&raw mut (*kernel).home).write_volatile(kernel);
        }
        Ok(())
    };
    init().err().unwrap_or(Status::Ok)
}

/// The sole access to an instance, for one call.
pub(crate) struct Call<'c> {
    pub(crate) instance: &'c Instance,
    pub(crate) phase: &'c mut Phase,
}

impl Call<'_> {
    /// Does `work`, unless the kernel is not initialised or is in another call.
    ///
    /// # Safety
    ///
    /// That of the crate.
    #[inline(always)]
    pub(crate) unsafe fn on(
        kernel: *const Instance,
        work: impl FnOnce(&mut Call<'_>) -> Result<(), Status>,
    ) -> Status {
        // SAFETY: passed on.
        let mut call = match unsafe { Call::open(kernel) } {
            Ok(call) => call,
            Err(status) => return status,
        };
        let status = work(&mut call).err().unwrap_or(Status::Ok);
        compiler_fence(Ordering::SeqCst);
        call.instance.is_busy.set(false);
        status
    }

    unsafe fn open<'c>(kernel: *const Instance) -> Result<Call<'c>, Status> {
        checked(kernel)?;
        // SAFETY: it points to a `modeshift_kernel`, of which only this word is read.
        if unsafe { (&raw const (*kernel).home).read_volatile() } != kernel {
            return Err(Status::NotInitialised);
        }
        // SAFETY: `modeshift_init` has written an instance here, and all that changes in it is in a cell.
        let instance = unsafe { &*kernel };
        if instance.is_busy.replace(true) {
            return Err(Status::Busy);
        }
        // An interrupt must see the flag before any change.
        compiler_fence(Ordering::SeqCst);
        // SAFETY: the flag keeps every other call out.
        Ok(Call { instance, phase: unsafe { &mut *instance.phase.get() } })
    }

    /// At any step.
    pub(crate) fn kernel(&self) -> &Kernel<'static, WORDS> {
        match &*self.phase {
            // SAFETY: between instants nothing borrows it.
            Phase::Between => unsafe { &*self.instance.kernel.get() },
            Phase::Completing(completions) => completions,
            Phase::Releasing(releases) => releases,
        }
    }

    /// The kernel, between instants.
    pub(crate) fn between(&mut self) -> Result<&mut Kernel<'static, WORDS>, Status> {
        match self.phase {
            // SAFETY: nothing else borrows it then, and this borrow ends before the phase can change.
            Phase::Between => Ok(unsafe { &mut *self.instance.kernel.get() }),
            _ => Err(Status::WrongOrder),
        }
    }

    pub(crate) fn begin(&mut self, now: Time) -> Result<(), Status> {
        let kernel: *mut Kernel<'static, WORDS> = self.between()?;
        // SAFETY: the phase holds this borrow, and until it is `Between` again the kernel is reached only through it.
        *self.phase = Phase::Completing(unsafe { &mut *kernel }.begin(now)?);
        Ok(())
    }

    pub(crate) fn completions(&mut self) -> Result<&mut Completions<'static, 'static, WORDS>, Status> {
        match self.phase {
            Phase::Completing(completions) => Ok(completions),
            _ => Err(Status::WrongOrder),
        }
    }
}

impl Instance {
    pub(crate) fn tell(&self, decision: Decision) {
        if let Some((obey, decision)) = self.obey.zip(CDecision::of(decision)) {
            // SAFETY: the driver gave the function with this context.
            unsafe { obey(self.context, &decision) };
        }
    }
}
