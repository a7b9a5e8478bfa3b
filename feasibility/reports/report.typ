// The layout of a PDF report. pdf.py supplies the data; strings are shown as they are, never evaluated.
#let report = json(bytes(sys.inputs.report))
#let (ink, grey, rule, shade, accent, closed) = (
  ("ink", "grey", "rule", "shade", "accent", "closed").map(name => rgb(report.colours.at(name)))
)
#let small(body) = text(size: 8pt, fill: grey, weight: "regular", body)
// Typst would let a word that is longer than its line run off the end.
#let broken(longer-than, body) = {
  show regex("\S{" + str(longer-than) + ",}"): word => word.text.clusters().map(box).join()
  body
}

#set document(title: report.title)
#set text(font: report.font, size: 10pt, fill: ink, lang: "en", region: "gb", hyphenate: false, ligatures: false)
#set par(leading: 0.55em, spacing: 0.9em)
#set page(
  paper: "a4",
  margin: report.margin * 1pt,
  header: align(center, text(size: 9pt, weight: "bold", fill: closed, report.mark)),
  footer: context small(grid(
    columns: (1fr, auto),
    column-gutter: 12pt,
    report.stamp,
    [Page #counter(page).display() of #counter(page).final().first()],
  )),
)
#show heading.where(level: 1): set text(size: 14pt, fill: accent)
#show heading.where(level: 1): set block(above: 22pt, below: 10pt)
#show heading.where(level: 2): set block(above: 13pt, below: 6pt)

#let caption(item, continued: false) = if item.caption != "" {
  block(sticky: true, below: 6pt, {
    text(size: 9.5pt, weight: "bold", item.caption + if continued { " (continued)" })
    linebreak()
    small(item.stamp)
  })
}

#let panel-table(panel, notes) = {
  let count = panel.columns.len()
  let cell(body) = if body in panel.overlong { broken(12, body) } else { body }
  let run(rows) = if rows.first().len() < count {
    (table.header(level: 2, table.cell(colspan: count, fill: shade, strong(rows.first().first()))),)
  } else {
    (table.cell(rowspan: rows.len(), breakable: false, cell(rows.first().first())),)
    rows.map(row => row.slice(1).map(body => table.cell(breakable: body.len() > 600, cell(body))))
  }
  set text(size: report.cell_size * 1pt)
  set par(leading: 0.45em)
  table(
    columns: panel.widths.map(width => width * 1pt),
    inset: (x: report.padding * 1pt, y: 3.6pt),
    align: (x, y) => (if x < panel.text_columns { left } else { right }) + (if y == 0 { bottom } else { top }),
    stroke: (bottom: 0.4pt + rule, rest: none),
    table.header(..panel.columns.map(name => table.cell(stroke: (y: 0.7pt + ink), strong(cell(name))))),
    ..panel.runs.map(run).flatten(),
    // As a footer, the notes cannot be left on a page with no row.
    ..if notes != "" {
      let place = (colspan: count, stroke: (bottom: none), inset: (x: 0pt, top: 5pt, bottom: 0pt))
      (table.footer(repeat: false, table.cell(..place, small(notes))),)
    },
  )
}

#let exhibit(item) = if "panels" in item {
  for (place, panel) in item.panels.enumerate() {
    block(breakable: not panel.short, above: 15pt, below: 15pt, {
      // A long table starts on a page only if there is room for several rows.
      if not panel.short { block(breakable: false, height: 120pt, below: -120pt) }
      caption(item, continued: place > 0)
      panel-table(panel, if place + 1 == item.panels.len() { item.notes } else { "" })
    })
  }
} else if "sheets" in item {
  for (place, sheet) in item.sheets.enumerate() {
    block(breakable: false, width: 100%, above: 15pt, below: 15pt, {
      caption(item, continued: place > 0)
      align(center, image(bytes(sheet.svg), format: "svg", width: sheet.width * 1pt, alt: item.description))
      if item.notes != "" and place + 1 == item.sheets.len() { block(above: 5pt, small(par(item.notes))) }
    })
  }
} else {
  if item.caption != "" { heading(level: 2, item.caption) }
  for paragraph in item.paragraphs { par(broken(80, paragraph)) }
}

#let contents-line(entry) = block(above: 5pt, below: 5pt, link(entry.location(), {
  entry.body
  box(width: 1fr, inset: (x: 3pt), line(length: 100%, stroke: (paint: grey, thickness: 0.5pt, dash: "dotted")))
  str(entry.location().page())
}))

#block(below: 9pt, text(size: 19pt, weight: "bold", fill: accent, report.title))
#if report.subtitle != "" { block(below: 8pt, text(size: 11pt, report.subtitle)) }
#block(width: 100%, inset: (bottom: 8pt), stroke: (bottom: 1pt + accent), text(fill: grey, report.stamp))

#for (place, part) in report.parts.enumerate() {
  if report.contents and place == report.parts.position(part => part.title != "") {
    context {
      let entries = query(heading.where(level: 1)).map(contents-line)
      let half = calc.ceil(entries.len() / 2)
      set text(size: 9pt)
      block(above: 14pt, grid(columns: (1fr, 1fr), column-gutter: 28pt, ..entries.chunks(half).map(array.join)))
    }
  }
  if part.title != "" { heading(level: 1, part.title) }
  if part.commentary.len() > 0 {
    block(width: 100%, inset: (left: 9pt, y: 3pt), stroke: (left: 2pt + accent), {
      block(sticky: true, below: 5pt, text(size: 8pt, weight: "bold", fill: accent, report.commentary))
      for paragraph in part.commentary { par(broken(80, paragraph)) }
    })
  }
  set text(size: if part.small { 8.5pt } else { 10pt })
  show heading.where(level: 2): set text(size: if part.small { 9pt } else { 10.5pt })
  part.items.map(exhibit).join()
}
