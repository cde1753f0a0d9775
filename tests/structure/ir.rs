// SPDX-License-Identifier: GPL-2.0

//! The BPF build's edits of LLVM IR.

#[path = "../../cli/build/ir.rs"]
mod edits;

const GROUP: &str = "attributes #0 = { cold noinline nounwind \"target-cpu\"=\"x86-64\" }";

fn edited(line: &str) -> Result<String, String> {
    let whole = edits::for_the_verifier(&format!("{GROUP}\n{line}"))?;
    let (group, rest) = whole.split_once('\n').unwrap();
    assert_eq!(group, "attributes #0 = { alwaysinline nounwind }");
    Ok(rest.to_owned())
}

#[test]
fn nothing_stays_undefined() {
    for (line, wanted) in [
        (
            "  %a = alloca [8 x i8], align 4",
            "  %a = alloca [8 x i8], align 4\n  store i64 0, ptr %a, align 1",
        ),
        ("  call void @llvm.lifetime.start.p0(i64 8, ptr %a)", ""),
        (
            "  %b = insertvalue { i32, i32 } poison, i32 undef, 0",
            "  %b = insertvalue { i32, i32 } zeroinitializer, i32 zeroinitializer, 0",
        ),
        (
            "@text = constant [9 x i8] c\"an undef \" ; alloca",
            "@text = constant [9 x i8] c\"an undef \" ; alloca",
        ),
    ] {
        assert_eq!(edited(line).unwrap(), wanted);
    }
}

#[test]
fn a_line_of_an_unknown_form_is_named() {
    for line in [
        "  %a = alloca i8, i64 %n, align 1",
        "  %a = alloca [1 x i8], align 1, addrspace(5)",
        "  store [1 x i8] [i8 undef], ptr %a",
        "  invoke void @llvm.lifetime.end.p0(ptr %a)",
        "define void @f() {",
        "attributes #1 = [ cold ]",
    ] {
        assert_eq!(
            edited(line).unwrap_err(),
            format!("line 2 has an unknown form: {line}")
        );
    }
    assert!(edits::for_the_verifier("").is_err());
}
