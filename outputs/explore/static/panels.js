// The figures and tables beside the map. The server has put every figure into words.

import { element, fill, table } from "./elements.js";

const { against } = document.body.dataset, AGAINST = against[0].toUpperCase() + against.slice(1);
const heading = (text) => element("h2", {}, text);
const note = (text) => text && element("p", { class: "note" }, text);
const change = ({ change, verdict }) => element("span", { class: verdict }, change ?? "");
const link = (key, text, onclick) => element("button", { class: "link", "data-key": key, onclick }, text);

function figure(compared, measure, style) {
  const today = compared.today === null ? "" : `; ${against} ${compared.today}`;
  return element("p", {}, element("span", { class: style }, compared.text), change(compared), element("small", {}, measure + today));
}

export function showFigures({ types, cost, yearly_cost, notes }) {
  const findings = types.map((type) => element("div", { class: type.provisional ? "finding provisional" : "finding" },
    element("h2", {}, type.name, " ", element("span", {}, type.fleet, type.provisional && "; an estimate until simulated")),
    type.in_time
      ? element("div", {}, figure(type.in_time, `in ${type.standard}`, "figure"), figure(type.p90, "90th percentile", "figure plain"))
      : [figure(type.in_reach, `of the demand has one within ${type.standard}`, "figure"),
        note("The share in time needs call rates and this type's service_min.")]));
  const money = [yearly_cost, cost].filter(Boolean).map((sum) => element("div", { class: "finding" }, figure(sum, sum.measure, "figure plain")));
  fill("figures", findings, money, notes.map(note));
}

export function showWarnings(warnings) {
  fill("warnings", warnings.map((text) => element("p", { class: "caution" }, text)));
}

export function showDistricts(type) {
  if (!type.districts) return fill("districts");
  const { rows, words } = type.districts;
  const cells = rows.map((row) => [row.name, row.today, row.text, change(row)]);
  fill("districts", heading(`Districts, ${type.name}`), note(words), rows.length && table(["In time", AGAINST, "Here", "Points"], cells));
}

/** `rows` is null while the simulation runs. */
export function showTargets(rows) {
  if (rows === null) return document.getElementById("targets").classList.add("stale");
  document.getElementById("targets").classList.remove("stale");
  const cells = rows.map((row) => [
    [row.name, note(row.wanted)],
    row.today ?? "",
    [row.text, note(row.interval)],
    [change(row), row.met === null ? "" : element("p", { class: row.met ? "note up" : "note down" }, row.met ? "met" : "missed")],
  ]);
  fill("targets", rows.length && [heading("Simulated"), table(["Target", AGAINST, "Here", "Change"], cells)]);
}

export function showStation(station, types, on, moveTo) {
  if (!station) return fill("station");
  const { site, counts, today, fixed } = station;
  // Not `disabled`, which would take the focus away from a keyboard's user.
  const stepper = (vehicle, by, sign, words) => element("button", {
    "data-key": `${vehicle} ${by}`,
    "aria-label": `${words} ${types[vehicle].name}`,
    "aria-disabled": String(fixed || counts[vehicle] + by < 0),
    onclick: () => on.change({ action: "step", site, vehicle, by }),
  }, sign);
  const rows = types.map(({ name }, vehicle) => [
    name, String(today[vehicle]), String(counts[vehicle]),
    [stepper(vehicle, -1, "−", "One fewer"), " ", stepper(vehicle, 1, "+", "One more")],
  ]);
  const close = element("button", { "data-key": "close", onclick: () => on.change({ action: "close", site }) }, "Close this station");
  fill("station", heading(station.label), note(station.note), table(["Vehicles", AGAINST, "Here", "Change"], rows),
    station.movable && element("p", { class: "buttons" }, close, moveTo));
}

export function showStations(stations, types, on) {
  const rows = stations.map((station) => [
    [link(String(station.site), station.label, () => on.choose(station.site, true)), station.state === "kept" ? "" : ` (${station.state})`],
    ...station.counts.map(String),
  ]);
  fill("stations", table(["Station", ...types.map(({ name }) => name)], rows));
}

export function showSuggestions(found, on) {
  if (!found) return fill("suggestions");
  const rows = found.hints.map(({ words, gain, request }, rank) => [link(String(rank), `${rank + 1}. ${words}`, () => on.change(request)), gain]);
  fill("suggestions", heading(found.title), note(found.words), rows.length && table(["Choose a place to try it", "Gain, points"], rows));
}

export function showAdvice({ words, steps, notes }) {
  const parts = steps.flatMap(({ words, text }) => [element("p", {}, words), element("pre", { tabindex: 0 }, text)]);
  fill("advice", element("p", {}, words), parts, notes.map(note));
}
