// Ties the page to the server, which holds the deployment and its history.

import { byId, element, fill } from "./elements.js";
import * as panels from "./panels.js";
import { unpacked } from "./road_layer.js";
import { StationMap } from "./station_map.js";

// A run of quick changes should not start a simulation each.
const SIMULATE_AFTER_MS = 350;

let view, map, simulationTimer;
let chosen = null, queue = Promise.resolve();
const vehicle = () => Number(byId("vehicle").value);

async function ask(path, request) {
  const sending = request && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(request) };
  const response = await fetch(`api/${path}`, sending).catch(() => {
    throw new Error("stationplan explore has stopped. Start it again, then reload this page.");
  });
  const answer = await response.json();
  if (answer.refused) throw new Error(answer.refused);
  return answer;
}

function say(text, isCaution = false) {
  byId("message").textContent = text;
  byId("message").classList.toggle("caution", isCaution);
}

const complain = (error) => say(error.message, true);

const on = {
  /** One after another, so that each acts on what the one before left. */
  change(request) {
    queue = queue.then(async () => {
      document.body.classList.add("busy");
      try {
        show(await ask("change", { vehicle: vehicle(), ...request }));
      } catch (error) {
        complain(error);
      }
      document.body.classList.remove("busy");
    });
    return queue;
  },
  step: (site, by) => on.change({ action: "step", site, by }),
  choose(site, fromList = false) {
    chosen = site;
    showStations();
    if (!fromList) return;
    map?.reveal(view.stations.find((station) => station.site === site));
    byId("station").querySelector("button").focus();
  },
  placing(isOn) {
    byId("add").setAttribute("aria-pressed", isOn);
    map?.setPlacing(isOn);
    if (isOn) say("Click where the station should stand. Or bring that place under the cross with the arrow keys, and press Enter.");
  },
};

function show(next) {
  view = next;
  chosen = view.chosen ?? chosen;
  say(view.message);
  byId("undo").setAttribute("aria-disabled", !view.can_undo);
  byId("redo").setAttribute("aria-disabled", !view.can_redo);
  panels.showFigures(view);
  panels.showWarnings(view.warnings);
  showSuggestions(null);
  showVehicle();
  document.body.dataset.version = view.version;
  clearTimeout(simulationTimer);
  if (!study.simulates) return;
  panels.showTargets(null);
  simulationTimer = setTimeout(() => ifStillShown("simulation", ({ types, targets, warnings }) => {
    // Where no formula holds, a run takes these figures from the simulation too.
    if (JSON.stringify(types) !== JSON.stringify(view.types)) {
      view.types = types;
      panels.showFigures(view);
      panels.showDistricts(types[vehicle()]);
    }
    panels.showTargets(targets);
    panels.showWarnings(warnings);
  }), SIMULATE_AFTER_MS);
}

/** An answer that comes after the next change is dropped. */
async function ifStillShown(path, use, request) {
  try {
    const answer = await ask(path, request);
    if (answer.version === view.version) use(answer);
    else if (answer.version > view.version) queue = queue.then(catchUp);
  } catch (error) {
    complain(error);
  }
}

/** With what was changed in another tab. */
async function catchUp() {
  const latest = await ask("view").catch(() => view);
  if (latest.version !== view.version) show(latest);
}

function showVehicle() {
  showStations();
  panels.showDistricts(view.types[vehicle()]);
  if (!map) return;
  const wanted = () => `colours/${byId("colouring").value}/${vehicle()}`, path = wanted();
  ifStillShown(path, ({ classes, legend, version }) => {
    if (path !== wanted()) return;
    map.roads.recolour(unpacked(classes), legend.map(({ colour }) => colour));
    fill("colours", legend.map(({ label, colour }) => {
      const stroke = element("i");
      stroke.style.background = colour;
      return element("li", {}, stroke, label);
    }));
    byId("map").dataset.version = version;
  });
}

function showStations() {
  const station = view.stations.find(({ site }) => site === chosen);
  const moveTo = !study.anywhere && element("select", {
    "aria-label": "Move this station to",
    "data-key": "move",
  }, siteOptions());
  const move = () => on.change({ action: "move", site: chosen, to: Number(moveTo.value) });
  map?.show(view.stations, vehicle(), chosen);
  panels.showStation(station, view.types, on, moveTo && [element("button", { "data-key": "go", onclick: move }, "Move it to"), moveTo]);
  panels.showStations(view.stations, view.types, on);
}

const siteOptions = () => study.sites.map(({ label }, site) => new Option(label, site));

function showSuggestions(found) {
  panels.showSuggestions(found, on);
  map?.showHints(found?.hints ?? []);
}

async function suggest(kind) {
  say("Trying every site…");
  await queue;
  await ifStillShown("suggest", (found) => {
    say("");
    showSuggestions(found);
    byId("suggestions").querySelector("button")?.focus();
  }, { kind, vehicle: vehicle() });
}

function listen() {
  for (const action of ["undo", "redo", "reset"]) byId(action).onclick = () => on.change({ action });
  byId("start").onchange = ({ target }) => target.value && on.change({ action: "start", plan: Number(target.value) });
  byId("start").onblur = ({ target }) => (target.value = "");
  byId("vehicle").onchange = () => (showSuggestions(null), showVehicle());
  byId("colouring").onchange = showVehicle;
  byId("add").onclick = () => on.placing(!map.placing);
  byId("open").onclick = () => on.change({ action: "add", to: Number(byId("site").value) });
  byId("suggest-move").onclick = () => suggest("move");
  byId("suggest-add").onclick = () => suggest("add");
  byId("keep").onclick = () => (fill("advice"), byId("keeping").showModal());
  byId("keep-form").onsubmit = (event) => {
    event.preventDefault();
    queue.then(() => ask("keep", { name: byId("plan-name").value, version: view.version }))
      .then(panels.showAdvice, (error) => fill("advice", element("p", { class: "caution" }, error.message)));
  };
  addEventListener("focus", () => (queue = queue.then(catchUp)));
  document.addEventListener("keydown", (event) => {
    if (byId("keeping").open) return;
    if (event.key === "Escape" && map?.placing) (on.placing(false), say(""));
    const key = (event.ctrlKey || event.metaKey) && event.key.toLowerCase();
    if (key !== "z" && key !== "y") return;
    event.preventDefault();
    on.change({ action: key === "y" || event.shiftKey ? "redo" : "undo" });
  });
}

const study = await ask("study");
byId("start").append(...study.plans.map((name, number) => new Option(name, number)));
byId("vehicle").append(...study.types.map((name, number) => new Option(name, number)));
byId("site").append(...siteOptions());
byId("other-sites").hidden = study.anywhere;
byId("chart").hidden = byId("add").hidden = !study.drawing;
byId("all").open = !study.drawing;
byId("keys").hidden = !study.drawing;
document.body.classList.toggle("no-map", !study.drawing);
if (study.drawing) map = new StationMap(study.drawing, study.sites, on);
listen();
show(await ask("view"));
