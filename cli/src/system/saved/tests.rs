// SPDX-License-Identifier: GPL-2.0

use super::*;
use crate::catalog::ALGORITHMS;

const TYPED: &[u8] =
    b"# caf\xe9\noptions tcp-taimd-rs k=2 \\\n delta_milli=\"50\" # why\r\noptions other k=9";

#[test]
fn reads_what_modprobe_reads() {
    let expected = Values::from([("k".into(), 2), ("delta_milli".into(), 50)]);
    assert_eq!(values(TYPED, ALGORITHMS[1]).unwrap(), expected);
    assert_eq!(values(TYPED, ALGORITHMS[0]).unwrap(), Values::new());
}

#[test]
fn a_bad_value_is_given_its_line() {
    let text = [TYPED, b"\noptions tcp_taimd_rs k=0"].concat();
    let error = format!("{:#}", values(&text, ALGORITHMS[1]).unwrap_err());
    assert!(error.contains("line 5: k cannot be '0'"), "{error}");
}

#[test]
fn saving_replaces_one_value_and_loses_nothing() {
    let save = |text| with(text, ALGORITHMS[1], &Values::from([("k".into(), 4)]));
    let expected = b"# caf\xe9\n# why\noptions tcp_taimd_rs delta_milli=\"50\"\noptions other k=9\noptions tcp_taimd_rs k=4\n";
    assert_eq!(save(TYPED), expected);
    assert_eq!(save(expected), expected);
}

#[test]
fn what_would_surprise_is_named_with_its_line() {
    assert_eq!(warnings(TYPED), [""; 0]);
    for (line, warning) in [
        ("\u{feff}options tcp_taimd_rs k=2", "byte order mark"),
        ("options tcp_taimd_rs\u{a0}k=2", "plain ASCII"),
        (
            "options tcp_taimd_rs k=2 # was k=5",
            "would set k from the comment",
        ),
        ("options tcp_taimd_rs k=010", "octal for 8; write 10"),
        ("options tcp_taimd_rs kk=2", "no parameter 'kk'"),
        ("options taimd_rs k=2", "is ignored"),
        ("Options tcp_taimd_rs k=2", "is ignored"),
        ("k=2", "is ignored"),
        ("# old Mac\roptions tcp_taimd_rs k=2\r", "Unix line ends"),
        ("o\0p\0t\0i\0o\0n\0s\0 \0t\0c\0p\0", "UTF-8"),
    ] {
        let said = warnings(format!("# first\n{line}\n").as_bytes());
        assert!(
            said.len() == 1 && said[0].contains("line 2") && said[0].contains(warning),
            "{line}: {said:?}"
        );
    }
}
