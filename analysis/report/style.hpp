#pragma once

#include <string_view>

namespace huefax::analysis {

// The HTML report's style sheet. The colours of activities are told apart by those who confuse red and green.
inline constexpr std::string_view report_style = R"css(
:root { color-scheme: light dark; --ink: #1c2330; --soft: #566072; --rule: #d5dae2; --paper: #fff; --well: #f3f5f8;
  --ok: #17703c; --partial: #955400; --failed: #b3261e; --blue: #1f66b3; }
@media screen and (prefers-color-scheme: dark) {
  :root { --ink: #e4e8ef; --soft: #a2acbd; --rule: #3a4352; --paper: #14181f; --well: #1e242e;
    --ok: #5fcf8b; --partial: #f0b04a; --failed: #ff8a80; --blue: #62a8f0; }
}
* { box-sizing: border-box; print-color-adjust: exact; -webkit-print-color-adjust: exact; }
body { margin: 0 auto; padding: 1.25rem 1rem 2rem; max-width: 56rem; background: var(--paper); color: var(--ink);
  font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere; }
h1 { font-size: 1.5rem; line-height: 1.25; margin: .2rem 0 .4rem; }
h2 { font-size: 1.15rem; margin: 2rem 0 .7rem; padding-bottom: .25rem; border-bottom: 1px solid var(--rule); }
h3 { font-size: 1rem; margin: 1.1rem 0 .4rem; }
h2, h3, .ends, #pages > p, h3 + p { break-after: avoid; }
li, tr, figure, .chart, header, dl div { break-inside: avoid; }
p { margin: .4rem 0; }
small, dt, time, footer, .key, .nothing, .said, .blocks span { color: var(--soft); }
small, dt, time, footer, .key { font-size: .85rem; }
code { font: .9em ui-monospace, monospace; }
time, td { font-variant-numeric: tabular-nums; }
bdi { overflow: clip; }
svg { display: block; width: 100%; }
footer { margin-top: 2rem; }

.ok { --c: var(--ok); } .partial { --c: var(--partial); } .failed { --c: var(--failed); }
header { padding: .9rem 1.1rem; border-left: 6px solid var(--c); border-radius: 4px; background: var(--well); }
header h2 { font-size: 1rem; margin: .8rem 0 .2rem; padding: 0; border: 0; }
header ul { margin: 0; padding-left: 1.2rem; }
header li code { white-space: nowrap; }
.result { margin: 0; color: var(--c); font-weight: 700; }
dl { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(9.5rem, 45%), 1fr)); gap: .6rem 1rem; margin: 1rem 0; }
section dl { grid-template-columns: 1fr; }
dd { margin: 0; overflow: clip; }
.nothing { padding: .6rem .8rem; border: 1px dashed var(--rule); border-radius: 4px; }
.unmarked, .blocks, .ladder { margin: 0; padding: 0; list-style: none; }

.answering { --c: #9b8bc4; } .negotiating { --c: #56b4e9; } .training { --c: #e6b422; } .pages { --c: var(--blue); }
.confirming { --c: #1a9e77; } .repairing { --c: #d9531e; } .closing { --c: #7b8494; } .waiting { --c: #b9c0cc; }
.asked0 { --c: #a9c8e8; } .asked1 { --c: #f0a030; } .asked2 { --c: #d9401e; } .asked3 { --c: #9c1f6e; }
.loudest { --c: #b9d3ee; } .quietest { --c: #6ba3db; } .lost { --c: #d9401e; }
path, rect { fill: var(--c); }
i { display: inline-block; width: .75em; height: .75em; margin-right: .4em; border-radius: 2px; background: var(--c); }
.key span { margin-right: .8rem; white-space: nowrap; }
.chart { margin: .7rem .3rem .3rem 3.9rem; }
.chart > svg { overflow: visible; }
text { fill: var(--soft); font-size: 12px; }
.grid { fill: none; stroke: var(--rule); }
.quality { fill: none; stroke: var(--blue); stroke-width: 2; vector-effect: non-scaling-stroke; }
.dots { fill: none; stroke: var(--blue); stroke-width: 2; stroke-linecap: round; }

table { width: 100%; border-collapse: collapse; }
th, td { padding: .3rem .6rem .3rem 0; text-align: left; vertical-align: top; }
tbody th { font-weight: 400; overflow-wrap: normal; }
.seconds td { text-align: right; vertical-align: middle; white-space: nowrap; }
.seconds td:last-child { width: 30%; padding-right: 0; }
.parameters tr { border-bottom: 1px solid var(--rule); }
.parameters tbody th { width: 9rem; color: var(--soft); }
.parameters td:last-child { width: 36%; }
.parameters small, figcaption small, .ladder small { display: block; font-weight: 400; }
.parameters tbody tr:last-child td { font: .8rem/1.7 ui-monospace, monospace; color: var(--soft); }

.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(12rem, 45%), 1fr)); gap: 1rem; }
figure { margin: 0; }
figure img, figure svg { max-width: 100%; height: auto; border: 1px solid var(--rule); }
figure img { display: block; background: #fff; }
figcaption { margin-top: .3rem; }
#line .figures { grid-template-columns: repeat(auto-fill, minmax(min(16rem, 45%), 1fr)); }
.fault { color: var(--failed); font-weight: 700; }
.single { display: block; }
.single figure { display: flex; flex-wrap: wrap; gap: 0 1rem; align-items: start; }
.single figcaption { flex: 1 14rem; }
.blocks li { margin: .45rem 0; font-size: .9rem; }
.blocks svg { background: var(--well); }
.seams { fill: none; stroke: var(--paper); stroke-width: 1; stroke-dasharray: .12 .88; }

.ends { display: flex; justify-content: space-between; margin-left: 4.2rem; }
.ladder li { display: grid; grid-template-columns: 4.2rem minmax(0, 1fr); }
.ladder time { padding-top: .95rem; }
.ladder div { padding: .2rem 0; border: solid var(--soft); border-width: 0 2px; }
.ladder p, .ladder small { margin: 0; padding: 0 .9rem; }
.ladder hr { position: relative; height: 2px; margin: .1rem 9px .1rem 0; border: 0; overflow: visible; background: var(--c); }
.ladder hr::after { content: ""; position: absolute; top: calc(50% - 6px); left: 100%; width: 9px; height: 12px;
  background: var(--c); clip-path: polygon(0 0, 100% 50%, 0 100%); }
.ladder .answerer div { text-align: right; }
.ladder .answerer hr { transform: scaleX(-1); margin: .1rem 0 .1rem 9px; }
.ladder .image hr { height: 6px; }
.trouble b { color: var(--failed); }
.ladder .gap time, .ladder .event time { padding-top: .4rem; }
.gap div { padding: .35rem .9rem; border-style: dotted; color: var(--soft); font-style: italic; text-align: center; }
.ladder .event p { margin: .1rem .9rem; padding: .1rem .5rem; border-radius: 4px; background: var(--well);
  font-size: .85rem; text-align: center; }

@media (max-width: 34rem) {
  h1 { font-size: 1.25rem; }
  .seconds small, .seconds td:last-child { display: none; }
  .parameters { font-size: .85rem; }
  .parameters tr { display: grid; grid-template-columns: 1fr 1fr; }
  .parameters thead td { display: none; }
  .parameters tbody th { grid-column: 1 / 3; width: auto; padding-bottom: 0; }
  .parameters td:last-child { width: auto; }
}
@media print { body { max-width: none; padding: 0; font-size: 10pt; } }
)css";

}  // namespace huefax::analysis
