//! Adding up how far the buckets of an upload have come.

use std::sync::{Mutex, PoisonError};

use super::asset::Asset;

/// How far an upload has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Progress {
    /// How many files Cloudflare lacks.
    pub files: usize,
    /// Their size in bytes.
    pub bytes: u64,
    /// How many of those have been sent. It falls when a part has to be sent again.
    pub sent: u64,
}

/// Reports the sum over all buckets, from one thread at a time.
pub(super) struct Meter<'a> {
    files: usize,
    sizes: Vec<u64>,
    sent: Mutex<Vec<u64>>,
    report: &'a (dyn Fn(Progress) + Sync),
}

impl<'a> Meter<'a> {
    pub(super) fn new(buckets: &[Vec<&Asset>], report: &'a (dyn Fn(Progress) + Sync)) -> Self {
        let size = |bucket: &Vec<&Asset>| bucket.iter().map(|asset| asset.size()).sum();
        Self {
            files: buckets.iter().flatten().count(),
            sizes: buckets.iter().map(size).collect(),
            sent: Mutex::new(vec![0; buckets.len()]),
            report,
        }
    }

    /// Notes that `sent` bytes have gone of the request for a bucket, which has `length` in all.
    pub(super) fn set(&self, bucket: usize, sent: usize, length: usize) {
        let mut all = self.sent.lock().unwrap_or_else(PoisonError::into_inner);
        all[bucket] = self.sizes[bucket] * sent as u64 / length as u64;
        (self.report)(Progress {
            files: self.files,
            bytes: self.sizes.iter().sum(),
            sent: all.iter().sum(),
        });
    }
}
