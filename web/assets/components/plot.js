/** A plot of one measurement over time, with marks where the driver changed. */

import { fill, html, svg } from "../core/dom.js";
import { dateAndTime, quantity } from "../core/format.js";

/** @typedef {{ time: number, value: number }} Point */
/** @typedef {{ time: number, label: string, detail: string }} Marker */
/** @typedef {{ title: string, unit: string, points: Point[], markers: Marker[] }} Series */
/** @typedef {{ x: (time: number) => number, y: (value: number) => number }} Scales */

const HEIGHT = 190;
const MARGIN = { top: 22, right: 14, bottom: 24, left: 84 };
const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;
const MOST_DOTS = 60;
const MARKER_LABEL_WIDTH = 72;

/**
 * Round values from zero to at least `largest`.
 * @param {number} largest
 */
function valueTicks(largest) {
  const rough = (largest || 1) / 4;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const count = Math.ceil((largest || 1) / step);
  return Array.from({ length: count + 1 }, (_, index) => index * step);
}

/**
 * @param {number} time
 * @param {number} span The milliseconds that the plot covers.
 */
function timeLabel(time, span) {
  const date = new Date(time);
  if (span > 2 * DAY_MS) {
    return date.toLocaleDateString(undefined, { month: "short", day: "numeric" });
  }
  return date.toLocaleTimeString(undefined, {
    timeStyle: span > 5 * MINUTE_MS ? "short" : "medium",
  });
}

/**
 * @param {number} first
 * @param {number} last
 * @param {Scales} scales
 */
function timeAxis(first, last, { x }) {
  const ticks = { start: first, middle: (first + last) / 2, end: last };
  return Object.entries(ticks).map(([anchor, time]) => {
    const place = { x: x(time), y: HEIGHT - 6, "text-anchor": anchor };
    return svg("text", place, timeLabel(time, last - first));
  });
}

/**
 * A line for each marker, and a label for each that has room for one.
 * @param {Marker[]} markers
 * @param {Scales} scales
 * @param {number} width
 */
function markerLines(markers, { x, y }, width) {
  let freeFrom = 0;
  return markers.map(({ time, label, detail }) => {
    const middle = Math.min(x(time), width - MARKER_LABEL_WIDTH / 2);
    const hasRoom = middle >= freeFrom;
    freeFrom = hasRoom ? middle + MARKER_LABEL_WIDTH : freeFrom;
    return svg(
      "g",
      { class: "marker" },
      svg("title", {}, `${detail}, ${dateAndTime(time)}`),
      svg("line", { x1: x(time), x2: x(time), y1: MARGIN.top - 6, y2: y(0) }),
      hasRoom && svg("text", { x: middle, y: 11, "text-anchor": "middle" }, label),
    );
  });
}

/**
 * @param {Series} series
 * @param {number} width
 */
function layOut({ points, markers }, width) {
  const times = [...points, ...markers].map(({ time }) => time);
  const [earliest, latest] = [Math.min(...times), Math.max(...times)];
  const padding = earliest === latest ? MINUTE_MS : 0;
  const [first, last] = [earliest - padding, latest + padding];
  const ticks = valueTicks(Math.max(...points.map(({ value }) => value)));
  const inner = { x: width - MARGIN.left - MARGIN.right, y: HEIGHT - MARGIN.top - MARGIN.bottom };
  /** @type {Scales} */
  const scales = {
    x: (time) => MARGIN.left + (inner.x * (time - first)) / (last - first),
    y: (value) => MARGIN.top + inner.y * (1 - value / ticks[ticks.length - 1]),
  };
  return { first, last, ticks, scales };
}

/**
 * @param {Series} series
 * @param {ReturnType<typeof layOut>} layout
 * @param {number} width
 */
function shapes({ points, markers, unit }, { first, last, ticks, scales }, width) {
  const { x, y } = scales;
  const grid = ticks.flatMap((tick) => [
    svg("line", { x1: MARGIN.left, x2: x(last), y1: y(tick), y2: y(tick) }),
    svg("text", { x: MARGIN.left - 8, y: y(tick) + 4, "text-anchor": "end" }, quantity(tick, unit)),
  ]);
  const corners = points.map(({ time, value }) => `${x(time)},${y(value)}`);
  const dots = (points.length > MOST_DOTS ? [] : points).map(({ time, value }) => {
    return svg("circle", { cx: x(time), cy: y(value), r: 2.5 });
  });
  return [
    grid,
    timeAxis(first, last, scales),
    markerLines(markers, scales, width),
    svg("polyline", { points: corners.join(" ") }),
    dots,
  ];
}

/**
 * The pointer and the arrow keys pick the point whose value is spelled out.
 * @param {Series} series At least one point, in order of time.
 */
export function plot(series) {
  const { title, unit, points } = series;
  const label = `${title} over time. The arrow keys step through the values.`;
  const canvas = svg("svg", { height: HEIGHT, role: "img", "aria-label": label, tabindex: 0 });
  const cursor = svg("circle", { class: "cursor", r: 4.5 });
  const readout = html("span", { role: "status" });
  let layout = layOut(series, 0);
  let picked = points.length - 1;

  /** @param {number} index */
  function pick(index) {
    picked = Math.max(0, Math.min(index, points.length - 1));
    const { time, value } = points[picked];
    cursor.setAttribute("cx", String(layout.scales.x(time)));
    cursor.setAttribute("cy", String(layout.scales.y(value)));
    fill(readout, html("strong", {}, quantity(value, unit)), html("small", {}, dateAndTime(time)));
  }

  new ResizeObserver(() => {
    layout = layOut(series, canvas.clientWidth);
    fill(canvas, shapes(series, layout, canvas.clientWidth), cursor);
    pick(picked);
  }).observe(canvas);
  canvas.addEventListener("pointermove", (event) => {
    const pointer = event.clientX - canvas.getBoundingClientRect().left;
    const distances = points.map(({ time }) => Math.abs(layout.scales.x(time) - pointer));
    pick(distances.indexOf(Math.min(...distances)));
  });
  canvas.addEventListener("keydown", (event) => {
    pick(picked + ({ ArrowLeft: -1, ArrowRight: 1 }[event.key] ?? 0));
  });
  pick(picked);
  const caption = html("figcaption", {}, html("h3", {}, title), readout);
  return html("figure", { class: "plot" }, caption, canvas);
}
