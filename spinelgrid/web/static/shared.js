// Helpers for the three tools. Users' text reaches the page only as text nodes, or escaped for Plotly.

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
  const inputs = [...document.querySelectorAll("#conditions input")];
  return Object.fromEntries(inputs.map((input) => [input.name, input.value]));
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

// Makes a function that fetches, shows any error beside its field, and drops answers that are outdated.
export function requester() {
  let newest = 0;
  return async (url, options, use, fail = () => {}) => {
    const mine = ++newest;
    let response, content;
    try {
      response = await fetch(url, options);
      const isJson = response.headers.get("content-type")?.includes("json");
      content = await (isJson ? response.json() : response.blob());
    } catch {
      content = { detail: "The server does not answer. Is 'spinelgrid serve' still running?" };
    }
    if (mine !== newest) return;
    clearErrors();
    if (response?.ok && !content.detail) return use(content);
    showError({ detail: `The server failed (${response?.status}).`, ...content });
    fail(content);
  };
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
