// Every signal with its value, quality and age.

import { h } from "../dom.js";
import { UNKNOWN, duration, isUs, known, percent, sentence, threeFigures } from "../format.js";
import { tag } from "./marks.js";

export function readingText({ value, unit }, show) {
  if (!known(value)) return UNKNOWN;
  const byUnit = {
    "": (flag) => (flag ? "yes" : "no"),
    "%": percent,
    m: show.length,
    "m3/s": show.flow,
    kPa: show.kilopascals,
    kW: show.kilowatts,
    degC: (degrees) =>
      isUs(show) ? `${threeFigures(1.8 * degrees + 32)} °F` : `${threeFigures(degrees)} °C`,
  };
  return byUnit[unit]?.(value) ?? `${threeFigures(value)}\u00a0${unit}`;
}

export function signals({ readings, lost, show }) {
  const row = ([name, reading]) =>
    h(
      "tr",
      { "data-key": name },
      h("th", { scope: "row" }, name),
      h("td.number", readingText(reading, show)),
      h("td.number", duration(reading.age_s)),
      h(
        "td",
        reading.quality === "good" ? "Good" : tag("unknown", sentence(reading.text.replace(/^is /, ""))),
      ),
    );
  const rows = Object.entries(readings).map(row);
  const head = h("tr", h("th", "Signal"), h("th.number", "Value"), h("th.number", "Age"), h("th", "Quality"));
  const none = lost
    ? "Unknown while there is no connection."
    : "No signal has been received or mapped. “pumpwatch discover” shows what the broker carries.";
  return [
    h("h2", "Signals"),
    rows.length ? h("table", h("thead", head), h("tbody", rows)) : h("p.note", none),
  ];
}
