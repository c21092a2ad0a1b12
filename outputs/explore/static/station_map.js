// The map: roads, stations that can be carried by mouse or keyboard, and suggested places.

import { byId, element } from "./elements.js";
import { RoadLayer } from "./road_layer.js";

const PIN_PX = 24, STEP_PX = 24, SMALL_STEP_PX = 4;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const LONGEST_NAME = 28;

/** Keeps the end, since the names of one service tend to start alike. */
const shortened = (name) => (name.length <= LONGEST_NAME ? name : `…${name.slice(-LONGEST_NAME).replace(/^\S{0,13} /, "")}`);

export class StationMap {
  /** `on` holds what to do: change(request), choose(site), step(site, by), placing(isOn).
   * `sites` are the only places for a station, where a study has no roads. */
  constructor(drawing, sites, on) {
    this.on = on;
    this.markers = new Map();
    this.map = L.map("map", { zoomSnap: 0.25, minZoom: 3, maxZoom: 19, fadeAnimation: false });
    this.map.attributionControl.setPrefix("Leaflet").addAttribution(element("span", {}, drawing.credit).outerHTML);
    L.control.scale({ imperial: false }).addTo(this.map);
    this.map.fitBounds(drawing.bounds);
    this.roads = new RoadLayer(drawing).addTo(this.map);
    for (const { lat, lon, label } of sites.filter(({ lat }) => lat !== null)) {
      L.circleMarker([lat, lon], { radius: 6, weight: 2, className: "place" }).bindTooltip(element("span", {}, label)).addTo(this.map);
    }
    this.hints = L.layerGroup().addTo(this.map);
    this.map.on("click", ({ latlng }) => this.placing && this.addAt(latlng));
    this.map.on("zoomend", () => this.showNamesThatFit());
    new ResizeObserver(() => this.map.invalidateSize()).observe(byId("map"));
    byId("map").append(byId("crosshair"));
    byId("map").addEventListener("keydown", (event) => {
      if (this.placing && event.key === "Enter" && event.target === byId("map")) this.addAt(this.map.getCenter());
    });
  }

  setPlacing(isOn) {
    this.placing = isOn;
    byId("map").classList.toggle("placing", isOn);
    byId("crosshair").hidden = !isOn;
    if (isOn) byId("map").focus();
  }

  addAt(latlng) {
    this.on.placing(false);
    this.on.change({ action: "add", at: this.spot(latlng) });
  }

  /** With the size of a pixel, since a drop is only as exact as the map's scale. */
  spot(latlng) {
    const beside = this.map.unproject(this.map.project(latlng).add([1, 0]));
    return { lon: latlng.wrap().lng, lat: latlng.lat, pixel_m: latlng.distanceTo(beside) };
  }

  show(stations, vehicle, chosen) {
    const hadFocus = document.activeElement.classList.contains("station");
    const placed = new Map(stations.filter(({ lat }) => lat !== null).map((station) => [station.site, station]));
    for (const [site, marker] of this.markers) {
      if (!placed.has(site)) {
        marker.remove();
        this.markers.delete(site);
      }
    }
    for (const station of placed.values()) {
      if (!this.markers.has(station.site)) this.markers.set(station.site, this.newMarker(station));
      this.dress(this.markers.get(station.site), station, vehicle, station.site === chosen);
    }
    this.showNamesThatFit();
    if (hadFocus) (this.markers.get(chosen)?.getElement() ?? byId("map")).focus({ preventScroll: true });
  }

  newMarker({ site, lat, lon }) {
    const icon = L.divIcon({ className: "station", iconSize: [PIN_PX, PIN_PX] });
    const marker = L.marker([lat, lon], { icon, draggable: true, autoPan: true, riseOnHover: true }).addTo(this.map);
    marker.on("click", () => (this.placing ? this.addAt(marker.getLatLng()) : this.on.choose(site)));
    marker.on("dragstart", () => (marker.carried = true));
    marker.on("dragend", () => this.drop(marker));
    const node = marker.getElement();
    node.addEventListener("focus", () => node.matches(":focus-visible") && !node.classList.contains("chosen") && this.on.choose(site));
    node.addEventListener("blur", () => marker.carried === "keyboard" && this.putBack(marker));
    node.addEventListener("keydown", (event) => this.pressed(marker, event) && L.DomEvent.stop(event));
    return marker;
  }

  dress(marker, station, vehicle, isChosen) {
    const node = marker.getElement(), count = station.counts[vehicle], closed = station.state === "closed";
    marker.station = station;
    if (!marker.carried) marker.setLatLng([station.lat, station.lon]);
    marker.dragging[station.movable ? "enable" : "disable"]();
    marker.setZIndexOffset(isChosen ? 2000 : closed ? -1000 : 0);
    if (!node.firstChild) node.append(element("div", {}, element("span"), element("b")));
    node.firstChild.className = `pin ${station.state}${count || closed ? "" : " small"}`;
    node.querySelector("span").textContent = closed ? "×" : count || "";
    node.querySelector("b").textContent = shortened(station.label);
    node.classList.toggle("chosen", isChosen);
    node.dataset.site = station.site;
    node.setAttribute("aria-label", `${station.label}: ${station.summary}`);
  }

  /** Whether the key meant something. */
  pressed(marker, { key, shiftKey, ctrlKey, metaKey }) {
    const { site, movable } = marker.station;
    if (ctrlKey || metaKey) return false;
    if (key in ARROWS && movable) {
      const step = L.point(ARROWS[key]).multiplyBy(shiftKey ? SMALL_STEP_PX : STEP_PX);
      marker.carried = "keyboard";
      marker.setLatLng(this.map.unproject(this.map.project(marker.getLatLng()).add(step)));
      this.map.panInside(marker.getLatLng(), { padding: [40, 40], animate: false });
    } else if (key === "Enter" || key === " ") marker.carried ? this.drop(marker) : this.on.choose(site);
    else if (key === "Escape" && marker.carried) this.putBack(marker);
    else if (key === "Delete" || key === "Backspace") this.on.change({ action: "close", site });
    else if (key === "+" || key === "=") this.on.step(site, 1);
    else if (key === "-") this.on.step(site, -1);
    else return false;
    return true;
  }

  async drop(marker) {
    marker.carried = "dropped";
    await this.on.change({ action: "move", site: marker.station.site, at: this.spot(marker.getLatLng()) });
    this.putBack(marker);
  }

  /** To the marker's own site: a station that has moved is another site, with another marker. */
  putBack(marker) {
    marker.carried = false;
    marker.setLatLng([marker.station.lat, marker.station.lon]);
    this.showNamesThatFit();
  }

  /** The stations that change get the first choice of room, as in the report. */
  showNamesThatFit() {
    const turn = (marker) => (marker.getElement().classList.contains("chosen") ? 0 : marker.station.state === "kept" ? 2 : 1);
    const markers = [...this.markers.values()].sort((a, b) => turn(a) - turn(b));
    const centres = markers.map((marker) => this.map.project(marker.getLatLng()));
    const taken = centres.map((centre) => L.bounds(centre.subtract([10, 10]), centre.add([10, 10])));
    markers.forEach((marker, number) => {
      const width = 7 * shortened(marker.station.label).length;
      const box = L.bounds(centres[number].add([13, -7]), centres[number].add([13 + width, 7]));
      const fits = !turn(marker) || !taken.some((other) => other.overlaps(box));
      if (fits) taken.push(box);
      marker.getElement().querySelector("b").classList.toggle("fits", fits);
    });
  }

  reveal({ lat, lon }) {
    if (lat !== null) this.map.panInside([lat, lon], { padding: [60, 60] });
  }

  showHints(hints) {
    const colour = getComputedStyle(document.documentElement).getPropertyValue("--hint");
    this.hints.clearLayers();
    for (const [rank, { from, to, words, request }] of [...hints.entries()].reverse()) {
      if (to.lat === null) continue;
      const style = { color: colour, weight: rank ? 2 : 4, fillOpacity: rank ? 0.35 : 0.6, bubblingMouseEvents: false };
      if (from && from.lat !== null && !rank) {
        L.polyline([[from.lat, from.lon], [to.lat, to.lon]], { ...style, dashArray: "8 8", interactive: false }).addTo(this.hints);
      }
      L.circleMarker([to.lat, to.lon], { ...style, radius: rank ? 11 : 16, className: "hint" })
        .bindTooltip(element("span", {}, `${rank + 1}. ${words}`))
        .on("click", () => this.on.change(request))
        .addTo(this.hints);
      const icon = L.divIcon({ className: "rank", html: element("b", {}, String(rank + 1)), iconSize: [18, 18] });
      L.marker([to.lat, to.lon], { icon, interactive: false, keyboard: false }).addTo(this.hints);
    }
    if (hints.length) this.reveal(hints[0].to);
  }
}
