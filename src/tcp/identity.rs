// SPDX-License-Identifier: GPL-2.0

//! Says which build a module is: to `modinfo`, and in `/sys/module/*/notes` while it is loaded.

use crate::cong::c_string;

const INFO: &str = concat!(
    concat!("version=", env!("MODULE_VERSION"), "\0"),
    concat!("commit=", env!("MODULE_COMMIT"), "\0"),
    concat!("build=", env!("MODULE_BUILD")),
);

#[export_name = "__modinfo_version"]
#[link_section = ".modinfo"]
static MODINFO: [u8; INFO.len() + 1] = c_string(INFO);

/// An ELF note. Of `.modinfo`, the kernel shows only the version.
#[repr(C)]
struct Note {
    owner_size: u32,
    text_size: u32,
    kind: u32,
    owner: [u8; 8],
    text: [u8; 48],
}

#[export_name = "__note_htcp_rs"]
#[link_section = ".note.htcp_rs"]
static NOTE: Note = Note {
    owner_size: 8,
    text_size: 48,
    kind: 0x100,
    owner: c_string("htcp_rs"),
    text: c_string(concat!(env!("MODULE_BUILD"), " ", env!("MODULE_COMMIT"))),
};
