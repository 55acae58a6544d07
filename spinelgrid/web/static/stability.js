// The calculator's card on unmixing. It has its own request, since the first one waits for the solver to compile.

import { fillTable } from "./entries.js";
import { $, element, isTied, requester } from "./shared.js";

const SLOW = "Searching for stable phases. The first search compiles the solver, which can take a minute.";
const say = (text) => ($("#searching").textContent = text);
const request = requester("#stability", (error) => say(error?.detail ?? ""));
let next = null;
let busy = false;

const celsius = (kelvin) => Math.round(kelvin - 273.15);

function inCelsius(entry) {
  if (entry.units !== "K") return entry;
  return entry.value === null ? { ...entry, value: "none found", units: "" } : { ...entry, value: celsius(entry.value), units: "°C" };
}

function show({ phase_count: count, phases, phases_at, results, note }, at) {
  if (!phases.length) { // withheld, and the note says why
    $("#verdict").textContent = `Stability is ${note}.`;
    $("#stability-note").textContent = "";
    for (const table of [$("#phases"), $("#limits")]) table.replaceChildren();
    return;
  }
  const verdict = count === null ? "The search for stable phases failed" : count > 1 ? `Unmixes into ${count} spinels` : "Stable as one spinel";
  $("#verdict").textContent = `${verdict} at ${at.T_order} °C and ${isTied(at) ? at.P : at.P_order} GPa.`;
  $("#phases").hidden = phases[0].value.length < 2;
  const fixed = (entry) => ({ ...entry, value: entry.value.map((value) => value?.toFixed(3)) });
  fillTable($("#phases"), phases.map(fixed), (entry) => entry.long_name.replace(" of the phase", ""));
  const headings = phases[0].value.map((_, i) => element("th", { scope: "col" }, `Phase ${i + 1}`));
  $("#phases").prepend(element("tr", {}, element("td", {}, count > 1 ? "" : `Once cooled to ${celsius(phases_at)} °C`), ...headings, element("td")));
  fillTable($("#limits"), results.map(inCelsius), (entry) => entry.long_name, 4);
  $("#stability-note").textContent = note && `Note: ${note}.`;
}

export function outdate() {
  next = null;
  request.outdate();
}

// One at a time: a browser has few connections, and those that wait would hold up the other results.
export async function ask(options, at) {
  next = { options, at };
  if (busy) return;
  busy = true;
  const timer = setTimeout(say, 400, SLOW);
  try {
    while (next) {
      const { options, at } = next;
      next = null;
      await request("page/stability", options, (found) => show(found, at));
    }
  } finally {
    clearTimeout(timer);
    busy = false;
  }
}
