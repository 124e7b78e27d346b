import { ACCENT, INK } from './chart.js';
import { Html } from './html.js';

export const style = new Html(`
:root { --ink: ${INK}; --muted: #596475; --line: #d9dee6; --wash: #f5f7fa; color-scheme: light }
* { box-sizing: border-box; print-color-adjust: exact }
body {
  max-width: 1040px; margin: 0 auto; padding: 40px 24px; background: white; color: var(--ink);
  font: 15px/1.5 Inter, system-ui, -apple-system, "Segoe UI", sans-serif; overflow-wrap: anywhere;
}
h1 { margin: 0 0 10px; font-size: 30px; line-height: 1.2; letter-spacing: -0.02em }
h2 { margin: 44px 0 6px; font-size: 20px; letter-spacing: -0.01em; break-after: avoid }
h3 { margin: 0; font-size: 16px; break-after: avoid }
h3 small { font-size: 13px; font-weight: 400 }
p { margin: 0 0 14px }
a { color: inherit; text-decoration: none }
b { font-weight: 600 }
small, .note, .size, figcaption, footer { color: var(--muted) }
small { font-size: inherit }
.opening { font-size: 17px }

ul { margin: 0 0 14px; padding: 0; list-style: none; font-size: 13px }
.alert { margin: 16px 0; padding: 12px 16px; border-left: 4px solid #c8372d; border-radius: 4px; background: #fdf0ee }
.alert p { margin: 0 }
.alert p:first-child { font-size: 17px }
.alert ul { margin: 4px 0; padding-left: 20px; list-style: disc; font-size: 15px }
.findings { padding-left: 20px; list-style: disc; font-size: 16px }
.findings li { margin-bottom: 4px }
.part {
  margin: 64px 0 -28px; padding-top: 12px; border-top: 2px solid var(--ink); color: var(--muted);
  font-size: 13px; font-weight: 600; letter-spacing: 0.08em; text-transform: uppercase; break-after: avoid;
}
.legend { display: flex; flex-wrap: wrap; gap: 2px 18px; margin: 10px 0 4px; font-size: 14px }
.tags { display: flex; flex-wrap: wrap; gap: 6px }
.tags li { padding: 2px 10px; border: 1px solid var(--line); border-radius: 12px }
.cautions { padding: 6px 12px; border-left: 3px solid #e0a030; background: #fdf7ea }

figure { min-width: 0; margin: 0; overflow-x: auto; break-inside: avoid }
.narrow { display: none }
figure svg, #curves svg { color: var(--muted) }
section > figure svg, .map svg { min-width: 640px }
.map { margin-top: 12px }
.scrolls-across { overflow-x: auto }
figcaption { margin-top: 4px; font-size: 13px }
.pair { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(340px, 100%), 1fr)); gap: 16px 32px }

.cards { display: grid; grid-template-columns: repeat(auto-fill, minmax(280px, 1fr)); gap: 12px }
/* Four cards make two rows of two, not a row of three and one left over. */
.cards:has(> :nth-child(even):nth-child(-n + 4):last-child) { grid-template-columns: repeat(auto-fill, minmax(min(400px, 100%), 1fr)) }
article { padding: 12px 16px; border: 1px solid var(--line); border-radius: 8px; break-inside: avoid }
article:target { outline: 2px solid ${ACCENT} }
article header { display: flex; justify-content: space-between; align-items: center; gap: 8px }
article p { margin: 0; font-size: 14px }
article .sentence { margin-top: 6px }
article .summary { margin-top: 6px; font-size: 15px; font-weight: 600 }
article .rule { margin-top: 10px; font-size: 13px }
.rule code { display: block; margin-bottom: 3px; padding: 6px 8px; border-radius: 6px; background: var(--wash); white-space: pre-wrap; user-select: all }
article .badge { display: inline-block; padding: 0 8px; border-radius: 10px; background: #e4f4ea; color: #1d6b3c; font-size: 12px }
article .doubtful { background: #fdf1d8; color: #7a5200 }
article .unstable { background: #fbe3e0; color: #a3281f }
.term { display: inline-block; margin: 2px 0; padding: 1px 8px; border-radius: 10px; background: var(--wash) }
.swatch { display: inline-block; width: 10px; height: 10px; margin-right: 7px; border-radius: 50% }
.definitions { position: absolute; width: 0; height: 0 }
.thumbnail { flex: none; width: 104px; stroke-width: 3; stroke-linecap: round }
.thumbnail use { stroke: #e3e7ed }

table { width: 100%; border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums }
th { font-weight: 600; text-align: left }
tr { break-inside: avoid }
.scrolls { max-height: 720px; overflow: auto }
.means :is(th, td) { padding: 5px 10px; border-bottom: 1px solid white; text-align: right }
.means :is(td, tbody th) { white-space: nowrap }
.means th:first-child { text-align: left }
.means thead th {
  position: sticky; top: 0; min-width: 76px; background: white; font-size: 13px; line-height: 1.3;
  vertical-align: bottom; overflow-wrap: normal;
}
.bars :is(th, td) { padding: 3px 10px 3px 0 }
.bars th { width: 30%; font-weight: 400 }
#sizes .bars th { width: 20% }
.bars .value { width: 1%; padding-right: 0; font-weight: 600; text-align: right; white-space: nowrap }
.bar { min-width: 1px; height: 14px; border-radius: 2px }
.shares .bar { height: 9px; margin-block: 2px }
.shares small { font-weight: 400 }
#drift h3, details { margin-top: 14px }
summary { color: var(--muted); cursor: pointer }
.checks :is(th, td) { padding: 4px 10px 4px 0; border-top: 1px solid var(--line); vertical-align: top }
.checks th { width: 30% }
.features tr { border-top: 1px solid var(--wash) }
.features th { width: 22% }
.features .track { width: 20% }
.features .detail { padding-left: 20px; color: var(--muted) }
.unused th { color: var(--muted) }
#typical h3 { margin-top: 18px }
.rows { font-size: 13px }
.rows :is(th, td) { padding: 5px 14px 5px 0; border-bottom: 1px solid var(--line); vertical-align: top; white-space: nowrap }
.rows th { color: var(--muted) }
.rows .prose { min-width: 240px; white-space: normal }
.overall { background: var(--wash); font-weight: 600 }
.scores :is(th, td) { padding: 9px 20px 9px 0; border-top: 1px solid var(--line); vertical-align: top }
.scores th { width: 22%; overflow-wrap: normal }
.scores .value { font-weight: 600; text-align: right; white-space: nowrap }
.scores td:last-child { padding-right: 0; color: var(--muted) }

#picker > input { position: absolute; opacity: 0 }
#picker > label {
  display: inline-block; margin: 0 6px 6px 0; padding: 5px 14px; border: 1px solid var(--line); border-radius: 16px;
  cursor: pointer;
}
#picker > :checked + label { border-color: ${ACCENT}; background: ${ACCENT}; color: white }
#picker > :focus-visible + label { outline: 2px solid var(--ink) }
.group { display: none }
.group > h2:first-child { margin-top: 16px }

code { font: 13px/1.5 ui-monospace, Menlo, Consolas, monospace }
pre {
  max-height: 420px; margin: 0 0 14px; padding: 14px 16px; overflow: auto; border-radius: 8px;
  background: var(--wash); white-space: pre-wrap;
}
pre code { user-select: all }
footer { margin-top: 44px; padding-top: 12px; border-top: 1px solid var(--line); font-size: 13px }

@media (max-width: 600px) {
  body { padding: 24px 16px }
  h1 { font-size: 24px }
  .wide { display: none }
  .narrow { display: block }
  .shrinks svg { min-width: 0 }
  .shrinks text { font-size: 25px }
  .bars th, #sizes .bars th { width: 38% }
  .features tr { display: grid; grid-template-columns: 1fr 25% 48px; align-items: center }
  .features tr > :is(th, .track, .value) { width: auto }
  .features .detail { grid-column: 1 / -1; padding: 0 0 5px; font-size: 13px }
}

@media print {
  #picker > :is(input, label) { display: none }
  #picker .group { display: block }
  body { padding: 0 }
  pre, .scrolls { max-height: none; overflow: visible }
}
`);
