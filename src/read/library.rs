//! The standard library, which is built into the binary.

/// Each module's name and text.
pub(crate) const MODULES: [(&str, &str); 8] = [
    ("temporal", include_str!("../../stdlib/temporal.mcsp")),
    ("piecewise", include_str!("../../stdlib/piecewise.mcsp")),
    ("linear", include_str!("../../stdlib/linear.mcsp")),
    ("logic", include_str!("../../stdlib/logic.mcsp")),
    ("dates", include_str!("../../stdlib/dates.mcsp")),
    ("calendar", include_str!("../../stdlib/calendar.mcsp")),
    ("resources", include_str!("../../stdlib/resources.mcsp")),
    ("hard", include_str!("../../stdlib/hard.mcsp")),
];

/// The module that declares a relation or a function of this name.
pub(super) fn home_of(name: &str) -> Option<&'static str> {
    let declares = |line: &str| {
        let line = line.trim_start_matches("// ");
        let rest = line.strip_prefix("relation ").or_else(|| line.strip_prefix("function "));
        rest.and_then(|rest| rest.strip_prefix(name)).is_some_and(|rest| rest.starts_with(['[', '(']))
    };
    MODULES.iter().find(|(_, text)| text.lines().any(declares)).map(|(module, _)| *module)
}
