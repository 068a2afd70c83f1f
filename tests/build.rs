fn main() {
    // The allocation test counts calls from inside the loaded bundle, which must see its `malloc` for that.
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        println!("cargo::rustc-link-arg-tests=-rdynamic");
    }
    println!("cargo::rerun-if-changed=build.rs");
}
