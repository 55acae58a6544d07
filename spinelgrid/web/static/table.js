// The table tool: single spinels or pairs, from rows or a file, to results, diagrams and a paragraph.

import { $, clearErrors, conditions, element, fill, requester, rounded, save, showError } from "./shared.js";
import { read, shown, typed, write } from "./state.js";
import { hideLayout, showLayout } from "./table-layout.js";
import { offerThermometers, showMethods, ticked } from "./table-methods.js";
import { abandonPictures, showPictures } from "./table-pictures.js";
import { hasChanged, sourceOf, takeFile, takeText } from "./table-source.js";

const PAUSE = 250; // ms without a change, before work starts
const [rows, pairs, colours] = [$("#rows"), $("#pairs"), $("#colour")];
const DEFAULTS = new Map([
  [rows, { thermometer: "", fe3: "balance", sheet: "", sample: "", mineral: "", kind: "", own_P_order: "" }],
  [pairs, { pair_P: "", pair_T: "", draws: "200", relative_error: "1" }],
]);
const [offers, preview, download] = [requester(null, report), requester(".table-result", report), requester(null, report)];
let thermometers, timer;
let current = null; // the input last rendered, with its `results` once they have come

function report(error) {
  if (shown() !== "table") return;
  clearErrors();
  if (error) showError(error);
}

// Shows the fields that apply, and gives their values. One that is hidden has no effect.
function showOptions(state, thermometer) {
  const model = state.model ?? thermometer?.methods[0].name;
  const particular = thermometer ? ["sample", ...showMethods(thermometer, model)] : ["mineral", "kind", ...(state.own ? ["own_P_order"] : [])];
  const used = ["thermometer", "fe3", "sheet", ...particular];
  const options = { name: state.file ?? "", ...(state.meanings ? { meanings: state.meanings } : {}) };
  for (const [form, defaults] of DEFAULTS) {
    for (const [name, usual] of Object.entries(defaults)) {
      fill(form, { [name]: state[name] ?? usual });
      form.elements[name].closest("label").hidden = !used.includes(name);
      if (used.includes(name)) options[name] = state[name] ?? usual;
    }
  }
  const { own } = rows.elements;
  $("#conditions").inert = own.checked = Boolean(state.own);
  own.closest("label").hidden = $('[data-slot="table"]').hidden = Boolean(thermometer);
  pairs.hidden = !thermometer;
  return { ...options, ...(thermometer ? { model } : state.own ? {} : conditions()) };
}

function showSource({ body, hint, warning }) {
  fill(rows, { table: typeof body === "string" ? body : "" });
  $("#carried").textContent = warning ?? hint ?? "";
  $("#carried").classList.toggle("note", Boolean(warning));
  if ($("#file").files[0] !== body) $("#file").value = "";
}

export function render(state) {
  if (!thermometers) return offers("page/thermometers", {}, start);
  const thermometer = thermometers.get(state.thermometer);
  const source = sourceOf(state, String(thermometer?.methods[0].minerals ?? "spinel"));
  const options = showOptions(state, thermometer);
  showSource(source);
  const same = current?.body === source.body && JSON.stringify(current?.options) === JSON.stringify(options);
  if (!same || !current.results) return calculate({ options, body: source.body });
  if (current.colour !== state.colour) showDiagrams(current);
}

function start(offered) {
  thermometers = new Map(Object.entries(offered));
  offerThermometers(rows.elements.thermometer, offered);
  if (shown() === "table") render(read("table"));
}

function calculate({ options, body }) {
  const input = (current = { options, body });
  clearTimeout(timer);
  abandonPictures();
  download.outdate();
  preview.outdate();
  report(null);
  if (!(body instanceof File || body?.trim())) return hideLayout(), preview.clear();
  timer = setTimeout(async () => {
    await ask(input, preview, {}, (results) => show(Object.assign(input, { results })));
    if (input === current) showLayout(input);
  }, PAUSE);
}

async function ask(input, request, more, use) {
  const changed = await hasChanged(input.body);
  if (input !== current) return;
  if (changed) {
    calculate({ options: input.options });
    $("#file").value = "";
    return report({ field: "table", detail: `${input.body.name} has changed since it was chosen; choose it again.` });
  }
  const query = new URLSearchParams({ ...input.options, ...more });
  await request(`page/table?${query}`, { method: "POST", body: input.body }, use);
}

function show(input) {
  const { columns, rows: head, count, report: reading, left_out, pictures, paragraph, bibtex } = input.results;
  const cell = (value) => element("td", { className: Number.isNaN(Number(value)) ? "" : "number" }, rounded(value));
  $("#preview").replaceChildren(
    element("tr", {}, ...columns.map((name) => element("th", { scope: "col" }, name))),
    ...head.map((row) => element("tr", {}, ...row.map(cell))),
  );
  const more = count > head.length ? `\nThe first ${head.length} of ${count} rows are shown; a download has them all.` : "";
  $("#report").textContent = reading + more;
  $("#left-out").textContent = left_out;
  $("#paragraph").textContent = paragraph;
  $("#bibtex").textContent = bibtex;
  colours.replaceChildren(new Option("nothing", ""), ...columns.map((name) => new Option(name, name)));
  colours.closest("label").hidden = Object.keys(pictures).every((name) => name === "thermometer");
  showDiagrams(input);
}

function showDiagrams(input) {
  input.colour = read("table").colour;
  const colour = (colours.value = input.results.columns.includes(input.colour) ? input.colour : "");
  showPictures(input.results.pictures, (request, more, use) => ask(input, request, { ...more, colour }, use));
}

function edited({ target }) {
  const step = (changes) => write("table", changes, { push: true });
  const { name, value } = target;
  if (target.type === "file") return;
  if (name === "table") takeText(target);
  else if (name === "model") step({ model: ticked() });
  else if (name === "own") step({ own: target.checked ? 1 : null });
  else if (name === "thermometer") step({ thermometer: value || null, model: null, pair_T: null, meanings: null });
  else if (target instanceof HTMLSelectElement) step({ [name]: value || null });
  else typed("table", target);
}

$('[data-view="table"]').addEventListener("input", (event) => event.target.closest("#conditions") || edited(event));
rows.addEventListener("submit", () => {
  current = null;
  render(read("table"));
});
$("#file").addEventListener("change", (event) => takeFile(event.target.files[0]));
for (const button of document.querySelectorAll(".table-result [data-download]")) {
  const format = button.dataset.download;
  const name = () => `${current.options.thermometer || "spinels"}.${format}`;
  button.addEventListener("click", () => ask(current, download, { format }, (blob) => save(blob, name())));
}
for (const button of document.querySelectorAll(".table-result [data-text]")) {
  button.addEventListener("click", () => save(new Blob([current.results[button.dataset.text], "\n"]), button.dataset.file));
}
// A file may be dropped anywhere; otherwise the browser would leave the page to show it.
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  takeFile(event.dataTransfer.files[0]);
});
