"use strict";
// The page is whole without this script, which only adds the switches and the zoom.
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const form = document.querySelector(".switch");
const view = { zoom: 1, x: 0.5, y: 0.5 };
const MOST_ZOOM = 16;

// Every map shows the same place, so that a switch of plan changes nothing but the plan.
function applyView() {
  for (const frame of all(".frame")) {
    frame.style.setProperty("--zoom", view.zoom);
    frame.classList.toggle("zoomed", view.zoom > 1);
    const scale = frame.querySelector(".scale");
    const metres = scale.dataset.metres / view.zoom;
    scale.textContent = metres >= 1000 ? `${metres / 1000} km` : `${+metres.toPrecision(4)} m`;
    const [closer, wider] = all(".zoom button", frame);
    closer.disabled = view.zoom === MOST_ZOOM;
    wider.disabled = view.zoom === 1;
  }
  for (const pane of all(".window")) {
    pane.scrollTo(view.x * pane.scrollWidth - pane.clientWidth / 2, view.y * pane.scrollHeight - pane.clientHeight / 2);
  }
}

function addZoom(frame) {
  const pane = frame.querySelector(".window");
  const buttons = frame.appendChild(document.createElement("div"));
  buttons.className = "zoom";
  for (const [text, label, factor] of [["+", "Zoom in", 2], ["−", "Zoom out", 0.5]]) {
    const button = buttons.appendChild(document.createElement("button"));
    button.textContent = text;
    button.setAttribute("aria-label", label);
    button.addEventListener("click", () => {
      view.zoom *= factor;
      applyView();
    });
  }
  pane.addEventListener("scroll", () => {
    if (!pane.clientWidth) return;
    view.x = (pane.scrollLeft + pane.clientWidth / 2) / pane.scrollWidth;
    view.y = (pane.scrollTop + pane.clientHeight / 2) / pane.scrollHeight;
  });
  pane.addEventListener("pointermove", (event) => {
    if (event.pointerType === "mouse" && event.buttons === 1) pane.scrollBy(-event.movementX, -event.movementY);
  });
}

function applySwitch() {
  const { plan, vehicle, layer } = form.elements;
  for (const article of all(".plan")) article.classList.toggle("off", plan.value !== "" && article.id !== plan.value);
  const mapped = all(".plan:not(.off) .map").map((map) => map.dataset.vehicle);
  for (const option of vehicle.options) option.disabled = !mapped.includes(option.value);
  if (mapped.length && !mapped.includes(vehicle.value)) vehicle.value = mapped[0];
  for (const map of all(".plan .map")) {
    map.classList.toggle("off", map.dataset.vehicle !== vehicle.value);
    map.dataset.layer = map.querySelector(`g.${layer.value}`) ? layer.value : "response";
  }
  applyView();
}

function reveal(id) {
  const target = document.getElementById(id);
  if (target?.matches("details")) target.open = true;
  if (target?.matches(".plan")) {
    form.elements.plan.value = id;
    applySwitch();
  }
}

all(".frame").forEach(addZoom);
applyView();
if (form) {
  form.hidden = false;
  form.addEventListener("change", applySwitch);
  applySwitch();
}
reveal(location.hash.slice(1));
for (const link of all("a[href^='#']")) link.addEventListener("click", () => reveal(link.hash.slice(1)));

// A map that was folded away could not follow the zoom.
for (const details of all("details")) details.addEventListener("toggle", () => details.querySelector(".map") && applyView());

let openedForPrint = [];
addEventListener("beforeprint", () => {
  openedForPrint = all("details:not([open], .long)");
  for (const details of openedForPrint) details.open = true;
});
addEventListener("afterprint", () => {
  for (const details of openedForPrint) details.open = false;
});
