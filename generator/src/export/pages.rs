//! The pages of an export. They have no script and fetch nothing, so they open from any disk.

use minijinja::syntax::SyntaxConfig;
use minijinja::value::Serde;
use minijinja::{Environment, Value};
use serde::Serialize;

pub(super) const STYLE: &str = include_str!("templates/style.css");

const TEMPLATES: [(&str, &str); 3] = [
    ("base.html", include_str!("templates/base.html")),
    ("index.html", include_str!("templates/index.html")),
    ("entry.html", include_str!("templates/entry.html")),
];

pub(super) struct Pages {
    environment: Environment<'static>,
}

impl Pages {
    /// The pages for the profile with this `name`.
    pub(super) fn new(name: &str) -> Self {
        let mut environment = Environment::new();
        let syntax = SyntaxConfig::builder().trim_blocks(true).lstrip_blocks(true).build();
        environment.set_syntax(syntax.expect("the delimiters are the default ones"));
        environment.add_global("name", name.to_owned());
        for (name, text) in TEMPLATES {
            environment.add_template(name, text).expect("the template is valid");
        }
        Self { environment }
    }

    pub(super) fn render(&self, template: &str, variables: &impl Serialize) -> String {
        let template = self.environment.get_template(template);
        let page = template.and_then(|template| template.render(Value::from(Serde(variables))));
        page.expect("the templates take any values of their variables")
    }
}
