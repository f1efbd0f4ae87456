//! Errors and warnings: what is wrong, where, and how to mend it.

use std::fmt;

/// The result of anything that can meet bad input.
pub type Result<T, E = Diagnostic> = std::result::Result<T, E>;

/// An error or a warning. Its `Display` is the message that the command line prints.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    message: String,
    help: Option<String>,
    field: Option<Field>,
    place: Option<Place>,
}

/// A value of a system, whatever format it came from. Each format turns it into a [`Place`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    /// The task's position in the file, unless the key belongs to the whole system.
    pub task: Option<usize>,
    pub key: &'static str,
    /// The position in a list.
    pub item: Option<usize>,
    /// The key within that item.
    pub part: Option<&'static str>,
}

impl Field {
    pub fn of_system(key: &'static str) -> Field {
        Field { task: None, key, item: None, part: None }
    }

    pub fn of_task(task: usize, key: &'static str) -> Field {
        Field { task: Some(task), key, item: None, part: None }
    }

    pub fn item(self, item: usize) -> Field {
        Field { item: Some(item), ..self }
    }

    pub fn part(self, part: &'static str) -> Field {
        Field { part: Some(part), ..self }
    }
}

/// A place in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub file: String,
    /// Counted from 1.
    pub line: Option<usize>,
    pub excerpt: Option<Excerpt>,
}

/// Part of a line, with the offending text marked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Excerpt {
    /// Where the marked text starts in the whole line, from 1.
    pub column: usize,
    pub before: String,
    pub marked: String,
    pub after: String,
}

impl Place {
    pub fn whole_file(file: &str) -> Place {
        Place { file: file.to_owned(), line: None, excerpt: None }
    }

    pub fn line(file: &str, line: usize) -> Place {
        Place { line: Some(line), ..Place::whole_file(file) }
    }
}

impl Diagnostic {
    /// A diagnostic that says what is wrong.
    pub fn new(message: impl Into<String>) -> Diagnostic {
        Diagnostic(Box::new(Details { message: message.into(), help: None, field: None, place: None }))
    }

    /// Adds how to mend it.
    pub fn with_help(mut self, help: impl Into<String>) -> Diagnostic {
        self.0.help = Some(help.into());
        self
    }

    /// Names the file, and the line if there is one, unless a place is already known.
    pub fn in_file(self, file: &str, line: Option<usize>) -> Diagnostic {
        self.at(Place { line, ..Place::whole_file(file) })
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// How to mend it.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The line of the file, from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.place.as_ref()?.line
    }

    /// Sets the place, unless one is already known.
    #[doc(hidden)]
    pub fn at(mut self, place: Place) -> Diagnostic {
        self.0.place.get_or_insert(place);
        self
    }

    #[doc(hidden)]
    pub fn about(mut self, field: Field) -> Diagnostic {
        self.0.field = Some(field);
        self
    }

    #[doc(hidden)]
    pub fn field(&self) -> Option<Field> {
        self.0.field
    }

    #[doc(hidden)]
    pub fn reworded(mut self, message: String) -> Diagnostic {
        self.0.message = message;
        self
    }

    /// Puts `context` and a colon before the message.
    pub fn within(mut self, context: impl fmt::Display) -> Diagnostic {
        self.0.message = format!("{context}: {}", self.0.message);
        self
    }
}

/// Whether the character is a control, breaks a line, or changes the direction of the text around it.
pub fn is_steering(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Users' text with control characters escaped, so that it cannot steer a terminal, or break a table or XML.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\u{fffe}' | '\u{ffff}' => shown.push(char::REPLACEMENT_CHARACTER),
            _ if is_steering(character) => shown.extend(character.escape_default()),
            _ => shown.push(character),
        }
    }
    shown
}

/// Users' text in backticks, cut short if it is long.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("`{}...`", &text[..end]),
        None => format!("`{text}`"),
    }
}

/// "did you mean ...?" if one of `known` is close to `typed`, or else the list of them.
pub fn suggestion<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const LISTED: usize = 12;
    let typed: String = typed.chars().take(64).flat_map(char::to_lowercase).collect();
    let known: Vec<&str> = known.into_iter().collect();
    let likeness = |word: &str| strsim::jaro_winkler(&typed, &word.to_lowercase());
    match known.iter().copied().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(closest) if likeness(closest) > 0.8 => format!("did you mean {}?", quoted(closest)),
        _ => {
            let listed: Vec<String> = known.iter().take(LISTED).map(|word| quoted(word)).collect();
            format!("use one of {}{}", listed.join(", "), if known.len() > LISTED { ", ..." } else { "" })
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { message, help, place, .. } = &*self.0;
        f.write_str(&printable(message))?;
        if let Some(Place { file, line, excerpt }) = place {
            write!(f, "\n  --> {}", printable(file))?;
            if let Some(line) = line {
                write!(f, ":{line}")?;
            }
            if let Some(Excerpt { column, before, marked, after }) = excerpt {
                let [before, marked, after] =
                    [before, marked, after].map(|part| printable(&part.replace('\t', " ")));
                let (indent, carets) =
                    (" ".repeat(before.chars().count()), "^".repeat(marked.chars().count().max(1)));
                write!(f, ":{column}\n   | {before}{marked}{after}\n   | {indent}{carets}")?;
            }
        }
        help.iter().try_for_each(|help| write!(f, "\n  help: {}", printable(help)))
    }
}

impl std::error::Error for Diagnostic {}

impl From<modeshift_kernel::KernelError> for Diagnostic {
    fn from(error: modeshift_kernel::KernelError) -> Diagnostic {
        Diagnostic::new(error.to_string())
    }
}
