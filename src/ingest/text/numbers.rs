//! Numbers as instruments print them and people type them.

use unicode_normalization::UnicodeNormalization;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Mark {
    Point,
    Comma,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Parsed {
    Number(f64),
    Missing,
    Unreadable,
}

pub fn is_missing(text: &str) -> bool {
    const WORDS: [&str; 19] = [
        "", "-", "--", "---", ".", "?", "m", "na", "n/a", "n.a.", "nd", "n.d.", "nan", "null", "none", "missing",
        "#n/a", "#na", "#nv",
    ];
    let is_spreadsheet_error = text.starts_with('#') && text.ends_with(['!', '?']);
    WORDS.iter().any(|word| word.eq_ignore_ascii_case(text)) || is_spreadsheet_error
}

/// −999, −9999, −9999.99 and their like.
pub fn is_fill(value: f64) -> bool {
    if value > -999.0 || value < -1e10 {
        return false;
    }
    let digits = (-value).to_string();
    digits.bytes().all(|byte| byte == b'9' || byte == b'.')
}

/// The decimal mark that a cell proves. `1,234` and `1.234` prove nothing.
pub fn mark_shown(text: &str) -> Option<Mark> {
    let digits = text.trim_start_matches(['-', '+', '−']);
    if !digits.starts_with(|letter: char| letter.is_ascii_digit())
        || !digits.chars().all(|letter| letter.is_ascii_digit() || ".,eE+- \u{a0}\u{202f}".contains(letter))
    {
        return None;
    }
    let last = digits.rfind(['.', ','])?;
    let mark = if digits.as_bytes()[last] == b',' { Mark::Comma } else { Mark::Point };
    (!could_group(digits) && !digits[..last].contains(&digits[last..=last])).then_some(mark)
}

/// Whether a number's one mark could part thousands.
pub fn could_group(digits: &str) -> bool {
    digits.rsplit_once(['.', ',']).is_some_and(|(whole, fraction)| {
        fraction.len() == 3
            && whole.len() <= 3
            && !whole.starts_with('0')
            && fraction.bytes().all(|byte| byte.is_ascii_digit())
    })
}

/// Without a known mark, a lone point is decimal and an ambiguous comma is unreadable.
pub fn parse(text: &str, mark: Option<Mark>) -> Parsed {
    if mark != Some(Mark::Comma)
        && let Ok(number) = fast_float2::parse::<f64, _>(text)
    {
        return if number.is_finite() { Parsed::Number(number) } else { Parsed::Missing };
    }
    if is_missing(text) {
        return Parsed::Missing;
    }
    match plain_spelling(text, mark).and_then(|plain| fast_float2::parse::<f64, _>(plain).ok()) {
        Some(number) if number.is_finite() => Parsed::Number(number),
        Some(_) => Parsed::Missing,
        None => Parsed::Unreadable,
    }
}

/// Any number, under whichever decimal mark it shows.
pub fn parse_loosely(text: &str) -> Option<f64> {
    match parse(text, text.contains(',').then(|| mark_shown(text).unwrap_or(Mark::Comma))) {
        Parsed::Number(number) => Some(number),
        _ => None,
    }
}

fn plain_spelling(text: &str, mark: Option<Mark>) -> Option<String> {
    if text.len() > 64 {
        return None;
    }
    // Full-width digits are digits, but superscripts are not.
    let text: String = if text.is_ascii() {
        text.to_owned()
    } else {
        text.chars()
            .flat_map(|letter| {
                let is_wide = matches!(letter, '\u{ff01}'..='\u{ff5e}') || letter.is_whitespace();
                if is_wide { letter.nfkc().next() } else { Some(if letter == '−' { '-' } else { letter }) }
            })
            .collect()
    };
    let (sign, body) = match (
        text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')),
        text.strip_prefix('-'),
        text.strip_suffix('-'),
    ) {
        (Some(body), ..) | (_, Some(body), _) | (_, _, Some(body)) => ("-", body),
        _ => ("", text.as_str()),
    };
    let (decimal, group) = match mark_shown(body).or(mark) {
        Some(Mark::Comma) if !body.contains(',') && body.matches('.').count() == 1 && mark_shown(body).is_none() => {
            return None;
        }
        Some(Mark::Comma) => (',', '.'),
        None if body.contains(',') => return None,
        _ => ('.', ','),
    };
    let (whole, fraction) = body.split_once(decimal).map_or((body, None), |(whole, fraction)| (whole, Some(fraction)));
    let mut groups = whole.split([group, ' ', '\'']);
    let first = groups.next()?;
    let is_group = |digits: &str| {
        digits.len() == 3 && (1..=3).contains(&first.len()) && digits.bytes().all(|byte| byte.is_ascii_digit())
    };
    groups.clone().all(is_group).then(|| {
        [sign, first].into_iter().chain(groups).chain(fraction.into_iter().flat_map(|digits| [".", digits])).collect()
    })
}

/// The mark of some cells: the one that most of them prove.
pub fn mark_of<'a>(cells: impl Iterator<Item = &'a str>) -> Option<Mark> {
    let balance: i64 = cells.filter_map(mark_shown).map(|mark| if mark == Mark::Comma { 1 } else { -1 }).sum();
    (balance != 0).then_some(if balance > 0 { Mark::Comma } else { Mark::Point })
}
