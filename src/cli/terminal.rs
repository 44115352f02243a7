//! Results to standard output; progress, warnings and errors to standard error.

use std::fmt::{self, Display};
use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, LazyLock};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use tracing::field::Field;
use tracing::{Event, Level, Metadata, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

use crate::error::Result;
use crate::export::rows::printable;
use crate::run::Progress;
use crate::store::redact;

static BAR: LazyLock<ProgressBar> = LazyLock::new(ProgressBar::hidden);

/// Ends the program quietly when the reader of a pipe, such as `head`, has had enough.
pub struct Stdout;

fn unless_closed<T>(outcome: io::Result<T>) -> io::Result<T> {
    outcome.inspect_err(|error| {
        if error.kind() == io::ErrorKind::BrokenPipe {
            std::process::exit(0);
        }
    })
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        unless_closed(io::stdout().write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        unless_closed(io::stdout().flush())
    }
}

/// A closed pipe is no error, and leaves the exit code as it would have been.
pub fn print(text: impl Display) -> Result<()> {
    match writeln!(io::stdout(), "{}", printable(&text.to_string())) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

struct Messages(Level);

impl<S: Subscriber> Layer<S> for Messages {
    fn enabled(&self, metadata: &Metadata, _: Context<S>) -> bool {
        metadata.target().starts_with("downwind") && *metadata.level() <= self.0
    }

    fn on_event(&self, event: &Event, _: Context<S>) {
        let mut text = match *event.metadata().level() {
            Level::ERROR => "error: ".to_owned(),
            Level::WARN => "warning: ".to_owned(),
            _ => String::new(),
        };
        event.record(&mut |_: &Field, value: &dyn fmt::Debug| text += &format!("{value:?}"));
        // There is nowhere left to report that standard error is closed.
        let _ = BAR.suspend(|| writeln!(io::stderr(), "{}", printable(&redact(&text))));
    }
}

pub fn start_logging(quiet: bool, verbose: u8) {
    let level =
        if quiet { Level::WARN } else { [Level::INFO, Level::DEBUG, Level::TRACE][usize::from(verbose.min(2))] };
    // It fails only if a program that embeds this one has its own subscriber, which is then the right one.
    let _ = tracing::subscriber::set_global_default(tracing_subscriber::registry().with(Messages(level)));
}

/// A bar on a terminal, and a line for each phase in a log file.
pub fn progress() -> Progress {
    let on_terminal = io::stderr().is_terminal();
    if let Ok(style) = ProgressStyle::with_template("{msg:24} {bar:30} {pos}/{len}  {elapsed}") {
        BAR.set_style(style);
    }
    Arc::new(move |phase, done, total| match (on_terminal, done) {
        (true, _) if done == total => BAR.finish_and_clear(),
        (true, 0) => {
            BAR.reset();
            BAR.set_draw_target(ProgressDrawTarget::stderr());
            BAR.set_length(total as u64);
            BAR.set_message(phase.to_owned());
        }
        (true, _) => BAR.set_position(done as u64),
        (false, 0) if total > 0 => tracing::info!("{phase}: {total}"),
        (false, _) => {}
    })
}
