//! Text in columns.

use unicode_width::UnicodeWidthStr;

/// Cells wider than this are not lined up with.
const WIDEST: usize = 80;

/// Appends rows whose cells are two spaces apart, and flush left.
pub(super) fn table(out: &mut String, indent: usize, rows: &[Vec<String>]) {
    let mut widths = Vec::new();
    for row in rows {
        widths.resize(widths.len().max(row.len()), 0);
        for (width, cell) in widths.iter_mut().zip(row).filter(|(_, cell)| cell.width() <= WIDEST) {
            *width = cell.width().max(*width);
        }
    }
    for row in rows {
        let mut gap = indent;
        for (cell, width) in row.iter().zip(&widths) {
            if !cell.is_empty() {
                out.extend(std::iter::repeat_n(' ', std::mem::take(&mut gap)));
                out.push_str(cell);
            }
            gap += 2 + width.saturating_sub(cell.width());
        }
        out.push('\n');
    }
}
