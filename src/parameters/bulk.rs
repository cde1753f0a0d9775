// SPDX-License-Identifier: GPL-2.0

//! The parameters of `htcp_bulk`. Each back end, and the command, has its own `parameters!`.

crate::backend::parameters! {
    static BETA_MAX_MILLI = ("bulk_beta_max_milli", 900, "the most of a large window that a backoff keeps, in thousandths (500 to 950)") in crate::htcp::BETA_MAX_MILLI;
    static DISABLED_RULES = ("bulk_disabled_rules", 0, "rules to switch off, as a bit mask, to measure what they gain") in 0..=0xffff;
}
