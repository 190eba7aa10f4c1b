// Lays out the data of flows/reports/layout.py. Its strings are only ever shown, never evaluated.
#let (ink, pale, grey, rule) = (rgb("#1f4d3a"), rgb("#edf3ef"), rgb("#565f5a"), rgb("#c9d2cc"))
#let tones = (gain: rgb("#4f9270"), loss: rgb("#c0682f"), total: ink, neutral: rgb("#98a39d"), doubt: rgb("#e0b030"))


#let caption(it) = if it.title != "" { block(sticky: true, above: 1.2em, below: 0.6em, strong(it.title)) }
#let note(it) = if it != "" { block(above: 0.7em, text(8.5pt, fill: grey, it)) }

#let paragraph(it) = if it.style == "alert" {
  block(width: 100%, fill: rgb("#fbf0e6"), stroke: (left: 2pt + tones.loss), inset: 7pt, it.text)
} else if it.style == "note" { note(it.text) } else { par(text(if it.style == "lead" { 11pt } else { 10pt }, it.text)) }

#let figures(it) = grid(
  columns: (1fr,) * it.cells.len(), column-gutter: 6pt, inset: 9pt, fill: (x, _) => if x == 0 { ink } else { pale },
  ..it.cells.enumerate().map(((at, (value, label))) => {
    set text(fill: if at == 0 { white } else { ink })
    text(17pt, strong(value))
    linebreak()
    text(8.5pt, label)
  }),
)

#let facts(it) = block(breakable: false, above: 1.2em, {
  caption(it)
  set text(9.5pt)
  let blank = box(width: 100%, height: 13pt, stroke: (bottom: (paint: grey, thickness: 0.5pt, dash: "dotted")))
  grid(
    columns: (46mm, 1fr), inset: (y: 3pt, right: 4pt), align: (_, y) => if it.rows.at(y).at(1) == none { bottom } else { top },
    ..it.rows.map(((label, value)) => (text(fill: grey, label), if value == none { blank } else { value })).flatten(),
  )
})

// It stays with what follows, so that no signature stands alone on a page.
#let checklist(it) = block(sticky: true, breakable: false, above: 1.2em, {
  caption(it)
  set text(9.5pt)
  let tick = box(width: 7pt, height: 7pt, stroke: 0.6pt + grey)
  grid(columns: (14pt, 1fr), row-gutter: 7pt, ..it.rows.map(row => (tick, row)).flatten())
  v(5pt)
})

#let listing(it) = block(breakable: it.breakable, above: 1.2em, {
  caption(it)
  set text(8.5pt * it.scale)
  let last = it.rows.len() + 1
  // A line is as high as the font's capitals.
  let (margin, line) = (3.6pt, 0.658 * 8.5pt * it.scale)
  grid(
    columns: it.widths.map(width => width * 1fr),
    rows: (auto, ..it.one_line.map(sure => if sure { line + 2 * margin } else { auto }), ..if it.total != none { (auto,) }),
    align: it.numeric.map(numeric => if numeric { right } else { left }),
    // Text stands clear of a number on its left.
    inset: it.numeric.enumerate().map(((at, numeric)) => (
      left: if at > 0 and it.numeric.at(at - 1) and not numeric { 7pt } else { 3pt } * it.scale, right: 3pt * it.scale, y: margin,
    )),
    stroke: (x: none, y: 0.4pt + rule),
    fill: (_, y) => if y == 0 or y == last { pale },
    grid.header(..it.header.map(label => text(fill: ink, weight: "bold", label))),
    ..it.rows.flatten(),
    ..if it.total != none { it.total.map(strong) },
  )
  note(it.note)
})

#let lying(it) = grid(
  columns: if it.aside == "" { (62mm, 1fr, 24mm, 0mm) } else { (52mm, 1fr, 16mm, 56mm) },
  align: (left + horizon, left + horizon, right + horizon, left + horizon), column-gutter: 6pt,
  ..if it.aside != "" { ([], [], [], pad(left: 6pt, bottom: 3pt, text(fill: ink, strong(it.aside)))) },
  ..it.bars.map(bar => (
    bar.label,
    block(width: 100%, height: 16pt, {
      place(dx: it.zero * 100%, line(angle: 90deg, length: 16pt, stroke: 0.5pt + grey))
      place(dx: bar.offset * 100%, dy: 2.5pt, rect(width: bar.size * 100% + 0.3pt, height: 11pt, fill: tones.at(bar.tone)))
    }),
    bar.text,
    if bar.aside == "" { [] } else { pad(left: 6pt, y: 2pt, if bar.tone == "doubt" { strong(bar.aside) } else { bar.aside }) },
  )).flatten(),
)

#let upright(it, tall) = {
  let wide = if it.bars.len() < 7 { 16mm } else { 70% }
  grid(
    columns: (1fr,) * it.bars.len(), align: center, row-gutter: 5pt,
    ..it.bars.map(bar => block(width: 100%, height: tall + 12pt, {
      place(bottom, dy: -it.zero * tall, line(length: 100%, stroke: 0.5pt + grey))
      place(bottom + center, dy: -bar.offset * tall, rect(width: wide, height: bar.size * tall, fill: tones.at(bar.tone)))
      place(bottom + center, dy: -(bar.offset + bar.size) * tall - 3pt, bar.text)
    })),
    ..it.bars.map(bar => bar.label),
  )
}

#let chart(it, tall) = block(breakable: false, above: 1.4em, {
  caption(it)
  set text(8.5pt)
  if it.upright { upright(it, tall) } else { lying(it) }
  note(it.note)
})

#let kinds = (text: paragraph, figures: figures, facts: facts, checklist: checklist, table: listing)
#let render(it, tall) = if it.type == "beside" {
  block(above: 1.2em, grid(columns: (1fr,) * it.blocks.len(), column-gutter: 14pt, ..it.blocks.map(it => render(it, tall))))
} else if it.type == "chart" { chart(it, tall) } else { kinds.at(it.type)(it) }

#let headed(numbering, body) = {
  set heading(numbering: numbering)
  show heading: set text(13pt, fill: ink)
  show heading: set block(above: 1.5em, below: 0.8em)
  body
}

#let footer(origin) = text(8pt, fill: grey, grid(
  columns: (1fr, 12mm), align: (left, right), origin, context counter(page).display("1 / 1", both: true),
))

// Typst reuses the layout of a cell from the last documents only under the same rules, and each rule costs every cell
// some time. So those of the title and of the headings have scopes of their own.
#let report(doc) = {
  { set document(title: doc.kind + " : " + doc.title) }
  set text(font: "Libertinus Serif", size: 10pt, lang: "fr", ligatures: false, hyphenate: false)
  set par(leading: 0.55em, spacing: 0.9em, linebreaks: "simple")
  set page(paper: "a4", margin: (x: 18mm, top: 16mm, bottom: 20mm), footer: footer(doc.footer))
  let (numbering, tall) = if doc.long { ("1.", 34mm) } else { (none, 22mm) }

  block(width: 100%, stroke: (bottom: 1pt + ink), inset: (bottom: 8pt), below: 10pt, {
    block(below: 9pt, text(10pt, fill: grey, tracking: 0.4pt, upper(doc.kind)))
    block(below: 9pt, text(21pt, fill: ink, strong(doc.title)))
    doc.subtitle
  })
  for it in doc.opening { render(it, tall) }
  if doc.long {
    pagebreak(weak: true)
    headed(numbering, outline(title: "Sommaire"))
  }
  for section in doc.sections {
    if section.new_page { pagebreak(weak: true) }
    headed(numbering, heading(section.title))
    for it in section.blocks { render(it, tall) }
  }
}
