//! Pictures, as SVG: `plot` draws a relation, and `gantt` a schedule.

mod gantt;
mod plot;
mod schedule;
mod ticks;

pub(crate) use gantt::gantt;
pub(crate) use plot::plot;
pub(crate) use schedule::no_schedule;
use unicode_width::UnicodeWidthStr;

use crate::source::printable;

const FONT_SIZE: f64 = 12.0;
const TITLE_SIZE: f64 = 16.0;

fn escaped(text: &str) -> String {
    let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], "?");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// The room to leave for a text. The font is the viewer's, so this allows for a wide one.
fn text_width(text: &str, font_size: f64) -> f64 {
    let broad = text.chars().filter(|c| c.is_uppercase() || matches!(c, 'm' | 'w' | '%' | '@')).count();
    (0.64 * printable(text).width() as f64 + 0.3 * broad as f64) * font_size
}

/// The opening of a picture, with its white ground.
fn opening(width: f64, height: f64, title: &str) -> String {
    let (width, height) = (width.ceil(), height.ceil());
    let size = format!(r#"width="{width}" height="{height}" viewBox="0 0 {width} {height}""#);
    let font = format!(r#"font-family="sans-serif" font-size="{FONT_SIZE}""#);
    let ground = r#"<rect width="100%" height="100%" fill="white"/>"#;
    format!("<svg xmlns=\"http://www.w3.org/2000/svg\" {size} {font}>\n<title>{}</title>{ground}\n", escaped(title))
}
