//! Lines of text, with the margins of the quotations and lists that they are in.

/// Text in which a break is written only once something follows it.
#[derive(Default)]
pub(super) struct Lines {
    pub(super) text: String,
    /// What starts each line, for every open quotation and list item.
    pub(super) margins: Vec<&'static str>,
    /// The line breaks that are asked for and not yet written.
    breaks: usize,
    /// The margins that go on through the pending breaks.
    kept_margins: usize,
    /// Takes the place of the innermost list item's margin on its first line.
    pub(super) bullet: Option<(usize, String)>,
}

impl Lines {
    /// Asks for at least `breaks` line breaks before the next text. Two make an empty line.
    pub(super) fn break_line(&mut self, breaks: usize) {
        if self.breaks == 0 {
            self.kept_margins = self.margins.len();
        }
        self.kept_margins = self.kept_margins.min(self.margins.len());
        self.breaks = self.breaks.max(breaks);
    }

    pub(super) fn is_at_line_start(&self) -> bool {
        self.breaks > 0 || self.text.is_empty()
    }

    pub(super) fn write(&mut self, text: &str) {
        for (index, line) in text.split('\n').enumerate() {
            if index > 0 {
                self.break_line(self.breaks + 1);
            }
            if !line.is_empty() {
                self.start_line();
                self.text.push_str(line);
            }
        }
    }

    /// Writes the pending breaks, and the margins of the new line.
    pub(super) fn start_line(&mut self) {
        if !self.is_at_line_start() {
            return;
        }
        if !self.text.is_empty() {
            self.text.truncate(self.text.trim_end_matches(' ').len());
            let blank = format!("\n{}", self.margins[..self.kept_margins].concat().trim_end());
            self.text.push_str(&blank.repeat(self.breaks.min(2) - 1));
            self.text.push('\n');
        }
        let bullet = self.bullet.take();
        for (depth, margin) in self.margins.iter().enumerate() {
            match &bullet {
                Some((bullet_depth, bullet)) if *bullet_depth == depth => {
                    self.text.push_str(bullet)
                }
                _ => self.text.push_str(margin),
            }
        }
        self.breaks = 0;
    }
}
