//! Finds that the owner's copy of a template is older than the menu or the footer that they now want.

use content::files::Files;
use vault::diagnostic::{Diagnostic, Report};
use vault::names::THEME;
use vault::text::source::Source;

pub(in crate::pages) fn check(
    files: &Files,
    has_menu: bool,
    has_footer: bool,
    report: &mut Report,
) {
    let is_shown = |variable: &str| {
        let own = files.all().iter().filter(|origin| origin.path.starts_with(THEME));
        let mut own = own.filter_map(|origin| Source::open(origin.clone(), &mut Report::default()));
        own.any(|source| source.text.contains(variable))
    };
    let parts =
        [(has_menu, "header.html", "site.menu"), (has_footer, "footer.html", "site.footer")];
    for (is_wanted, template, variable) in parts {
        let copy = files.get(&format!("{THEME}{template}"));
        if let Some(copy) = copy.filter(|_| is_wanted && !is_shown(variable)) {
            let warning = Diagnostic::new(format!("this template does not show `{variable}`"));
            let fix = format!("Add it as the theme's own {template} has it, or delete this copy.");
            report.warn(copy.place(warning).fix(fix));
        }
    }
}
