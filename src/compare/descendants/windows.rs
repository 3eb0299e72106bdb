//! Descendants on Windows, where a *job object* holds a process and all that it starts from then on.

use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
use std::process::{Child, Command};
use std::{io, ptr};

use windows_sys::Win32::System::JobObjects as jobs;

type Limits = jobs::JOBOBJECT_EXTENDED_LIMIT_INFORMATION;
type Accounts = jobs::JOBOBJECT_BASIC_ACCOUNTING_INFORMATION;

pub(crate) struct Descendants(OwnedHandle);

impl Descendants {
    pub(crate) fn spawn(command: &mut Command) -> io::Result<(Child, Descendants)> {
        // SAFETY: the call takes no memory, and gives a new handle or null.
        let handle = unsafe { jobs::CreateJobObjectW(ptr::null(), ptr::null()) };
        if handle.is_null() {
            return Err(io::Error::last_os_error());
        }
        // SAFETY: the handle is open, and nothing else owns it.
        let job = Descendants(unsafe { OwnedHandle::from_raw_handle(handle) });
        let (mut limits, child) = (Limits::default(), command.spawn()?);
        limits.BasicLimitInformation.LimitFlags = jobs::JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE;
        // SAFETY: both handles are open, and `limits` is of the class and the size that are given. If either call fails, the
        // child alone is still ended.
        unsafe {
            let (class, size) = (jobs::JobObjectExtendedLimitInformation, size_of::<Limits>() as u32);
            jobs::SetInformationJobObject(handle, class, ptr::from_ref(&limits).cast(), size);
            jobs::AssignProcessToJobObject(handle, child.as_raw_handle());
        }
        Ok((child, job))
    }

    /// `T` must be the plain structure of this class of information.
    fn query<T: Default>(&self, class: jobs::JOBOBJECTINFOCLASS) -> Option<T> {
        let (mut answer, size) = (T::default(), size_of::<T>() as u32);
        let place = ptr::from_mut(&mut answer).cast();
        // SAFETY: the handle is open, and the call writes at most `size` bytes of numbers.
        let is_known = unsafe {
            jobs::QueryInformationJobObject(self.0.as_raw_handle(), class, place, size, ptr::null_mut())
        };
        (is_known != 0).then_some(answer)
    }

    /// The peak of the memory that the job's processes have committed together.
    pub(crate) fn peak_bytes(&self) -> Option<u64> {
        let limits: Limits = self.query(jobs::JobObjectExtendedLimitInformation)?;
        Some(limits.PeakJobMemoryUsed as u64).filter(|&bytes| bytes > 0)
    }

    pub(crate) fn cpu_seconds(&self) -> Option<f64> {
        let accounts: Accounts = self.query(jobs::JobObjectBasicAccountingInformation)?;
        (accounts.TotalProcesses > 0)
            .then(|| (accounts.TotalUserTime + accounts.TotalKernelTime) as f64 / 1e7)
    }

    pub(crate) fn end(&self) {
        // SAFETY: the handle is open.
        unsafe { jobs::TerminateJobObject(self.0.as_raw_handle(), 1) };
    }
}
