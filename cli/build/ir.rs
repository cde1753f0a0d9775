// SPDX-License-Identifier: GPL-2.0

//! Rewrites rustc's LLVM IR so that BPF's verifier accepts what Clang makes of it.
//!
//! Linux 5.10 calls only functions with BTF, so every function becomes `alwaysinline` and loses its CPU. The
//! verifier refuses to read stack slots, `undef` and `poison`, so they are zeroed. No flag of rustc or Clang
//! does this. The IR is edited as text, so any line that is not of a known form stops the build.

/// What ties rustc's IR to this machine, or would keep a function from being inlined.
const UNWANTED_ATTRIBUTES: [&str; 7] = [
    "noinline",
    "inlinehint",
    "cold",
    "\"probe-stack\"",
    "\"target-cpu\"",
    "\"target-features\"",
    "\"frame-pointer\"",
];
const UNDEFINED: [&str; 2] = ["undef", "poison"];

/// The error says which line is of an unknown form.
pub fn for_the_verifier(ir: &str) -> Result<String, String> {
    let lines = ir.lines().enumerate().map(|(index, line)| {
        rewrite(line).ok_or_else(|| format!("line {} has an unknown form: {line}", index + 1))
    });
    let rewritten = lines.collect::<Result<Vec<_>, _>>()?.join("\n");
    match rewritten.contains("{ alwaysinline") {
        true => Ok(rewritten),
        false => Err("it has no line that begins 'attributes #'".to_owned()),
    }
}

fn rewrite(line: &str) -> Option<String> {
    let has = |wanted: &str| words(line).any(|word| word == wanted);
    match words(line).next() {
        Some("attributes") => inlined_and_portable(line),
        // A function is inlined by way of its group of attributes, so it must have one.
        Some("define") => line.contains(" #").then(|| line.to_owned()),
        Some("declare") => Some(line.to_owned()),
        _ if has("alloca") => zeroed(line),
        // Such a call would make a variable undefined again.
        _ if words(line).any(|word| word.starts_with("@llvm.lifetime.")) => line
            .trim_start()
            .starts_with("call void @llvm.lifetime.")
            .then(String::new),
        _ if UNDEFINED.into_iter().any(has) => defined(line),
        _ => Some(line.to_owned()),
    }
}

/// The keywords and names of a line, without its quoted texts and its comment.
fn words(line: &str) -> impl Iterator<Item = &str> {
    let unquoted = line.split('"').step_by(2);
    let code = unquoted.scan(false, |is_comment, part| {
        let code = (!*is_comment).then(|| part.split(';').next().unwrap_or(part));
        *is_comment |= part.contains(';');
        code
    });
    code.flat_map(|part| part.split(|c: char| !c.is_alphanumeric() && !"_.%@$!".contains(c)))
        .filter(|word| !word.is_empty())
}

/// Linux 5.10 takes a call only to a function with BTF, which rustc's functions lack.
fn inlined_and_portable(line: &str) -> Option<String> {
    let (group, attributes) = line.strip_suffix(" }")?.split_once(" = { ")?;
    let is_wanted =
        |word: &&str| !UNWANTED_ATTRIBUTES.contains(&word.split('=').next().unwrap_or(word));
    let kept: Vec<&str> = attributes.split(' ').filter(is_wanted).collect();
    Some(format!("{group} = {{ alwaysinline {} }}", kept.join(" ")))
}

/// The verifier refuses any read of stack that was never written. The zero is one wide integer,
/// since LLVM would take an array of them apart and then handle each byte of the variable alone.
fn zeroed(line: &str) -> Option<String> {
    let (variable, rest) = line.trim().split_once(" = alloca [")?;
    let (bytes, alignment) = rest.split_once(" x i8], align ")?;
    alignment.parse::<u32>().ok()?;
    Some(match bytes.parse::<u32>().ok()? {
        0 => line.to_owned(),
        bytes => format!("{line}\n  store i{} 0, ptr {variable}, align 1", 8 * bytes),
    })
}

/// LLVM may compute with the inside of a `None` and then discard the result, but the verifier
/// refuses any read of a register that was never written. So all such values become zero.
fn defined(line: &str) -> Option<String> {
    let define = |word: &str| match word.trim_end_matches([',', ')']) {
        undefined if UNDEFINED.contains(&undefined) => word.replace(undefined, "zeroinitializer"),
        _ => word.to_owned(),
    };
    let defined = line.split(' ').map(define).collect::<Vec<_>>().join(" ");
    let is_whole = !words(&defined).any(|word| UNDEFINED.contains(&word));
    is_whole.then_some(defined)
}
