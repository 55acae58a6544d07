// Helpers for the three tools. Users' text reaches the page only as text nodes, or escaped for Plotly.

import { CONDITIONS, read } from "./state.js";
import { fetchWithToken } from "./token.js";

export const $ = (selector) => document.querySelector(selector);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const TYPESET = { "Fe2+": "Fe²⁺", "Fe3+": "Fe³⁺", cm3: "cm³", "/m3": "/m³", angstrom: "Å" };
export const typeset = (text) => text.replace(/Fe[23]\+|cm3|\/m3|angstrom/g, (found) => TYPESET[found]);
export const capital = (text) => text[0].toUpperCase() + text.slice(1);
export const unitOf = ({ units }) => (units && units !== "1" ? typeset(units) : "");
export const labelOf = (entry) =>
  capital(typeset(entry.long_name ?? entry.name)) + (unitOf(entry) ? ` (${unitOf(entry)})` : "");
export const escaped = (text) => String(text).replace(/[&<>]/g, (found) => `&#${found.charCodeAt(0)};`);

export function rounded(value, digits = 6) {
  if (typeof value !== "number") return value ?? "";
  return value && Math.abs(value) < 1e-4 ? value.toExponential(3) : String(Number(value.toPrecision(digits)));
}

export function conditions() {
  const state = read("calculator");
  return Object.fromEntries(Object.entries(CONDITIONS).map(([name, usual]) => [name, state[name] ?? usual]));
}

export const isTied = ({ P_order }) => P_order.trim().toUpperCase() === "P"; // order was set at the P of measurement

// Sets a form's fields. One that is right already is left alone, and so keeps its caret.
export function fill(form, values) {
  for (const [name, value] of Object.entries(values)) {
    if (form.elements[name].value !== String(value)) form.elements[name].value = value;
  }
}

export function clearErrors() {
  document.querySelectorAll(".error").forEach((slot) => (slot.textContent = ""));
  document.querySelectorAll("[aria-invalid]").forEach((input) => input.removeAttribute("aria-invalid"));
}

export function showError({ detail, field }) {
  const view = $("[data-view]:not([hidden])");
  const name = CSS.escape(field ?? "none");
  (view.querySelector(`[data-error~="${name}"]`) ?? view.querySelector(".error")).textContent = detail;
  view.querySelector(`input[name="${name}"]`)?.setAttribute("aria-invalid", "true");
}

function reportBesideField(error) {
  clearErrors();
  if (error) showError(error);
}

// Makes a function that fetches, shows any error beside its field, and drops answers that are outdated.
// What the selector `results` matches is dimmed and inert until the answer comes, and hidden if that is a refusal.
// For input that is not sent, the function has `outdate()`, which dims, `clear()`, which hides, and `restore()`.
export function requester(results, report = reportBesideField) {
  let newest = 0;
  const nodes = () => (results ? document.querySelectorAll(results) : []);
  function mark(stale, hidden) {
    for (const node of nodes()) {
      node.inert = node.classList.toggle("stale", stale);
      if (hidden !== undefined) node.classList.toggle("void", hidden);
    }
    return ++newest;
  }
  async function request(url, options, use, fail = () => {}) {
    const mine = request.outdate();
    let response, content;
    try {
      response = await fetchWithToken(url, options);
      const isJson = response.headers.get("content-type")?.includes("json");
      content = await (isJson ? response.json() : response.blob());
    } catch {
      content = { detail: "The server does not answer. Is 'spinelgrid serve' still running?" };
    }
    if (mine !== newest) return;
    if (response?.ok && !content.detail) {
      report(null);
      request.restore();
      return use(content);
    }
    request.clear();
    report({ detail: `The server failed (${response?.status}).`, ...content });
    fail(content);
  }
  return Object.assign(request, { outdate: () => mark(true), clear: () => mark(true, true), restore: () => mark(false, false) });
}

export function save(blob, name) {
  const link = element("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10000);
}

export function draw(node, traces, layout) {
  const common = { margin: { l: 60, r: 10, t: 24, b: 45 }, font: { family: "system-ui, sans-serif", color: "#1d2530" } };
  const modeBarButtons = [["toImage", "zoom2d", "resetScale2d"]];
  return Plotly.react(node, traces, { ...common, ...layout }, { responsive: true, displaylogo: false, modeBarButtons });
}
