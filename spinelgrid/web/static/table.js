import { $, conditions, element, requester, rounded, save } from "./shared.js";

const form = $("#rows");
const request = requester();
let file = null;

form.elements.table.value = [
  "Sample TiO2 Al2O3 Cr2O3 FeO MnO MgO",
  "lherzolite 0.12 56.4 10.9 11.6 0.11 20.3",
  "harzburgite 0.05 25.8 43.1 16.9 0.24 13.2",
  "chromitite 0.62 14.3 46.2 28.1 0.29 9.1",
].join("\n").replaceAll(" ", "\t");

function send(format, use) {
  const { table, own, sheet, mineral, kind } = form.elements;
  const query = new URLSearchParams({
    format, sheet: sheet.value, mineral: mineral.value, kind: kind.value,
    type: /\.cif$/i.test(file?.name ?? "") ? "cif" : "table",
    ...(own.checked ? {} : conditions()),
  });
  request(`page/table?${query}`, { method: "POST", body: file ?? table.value }, use, () => {
    $("#preview").parentElement.hidden = true;
    $("#report").textContent = "Nothing was calculated.";
  });
}

function show({ columns, rows, count, report }) {
  const cell = (value) => element("td", { className: typeof value === "number" ? "number" : "" }, rounded(value));
  $("#preview").replaceChildren(
    element("tr", {}, ...columns.map((name) => element("th", { scope: "col" }, name))),
    ...rows.map((row) => element("tr", {}, ...row.map(cell))),
  );
  $("#preview").parentElement.hidden = false;
  const more = count > rows.length ? `\nThe first ${rows.length} of ${count} rows are shown; a download has them all.` : "";
  $("#report").textContent = report + more;
}

export const update = () => send("json", show);

function take(chosen) {
  file = chosen ?? null;
  if (!file) return;
  Object.assign(form.elements.table, { value: "", placeholder: `Using the file ${file.name}` });
  form.elements.own.checked ||= /\.cif$/i.test(file.name);
  update();
}

form.addEventListener("submit", update);
form.elements.own.addEventListener("change", update);
form.elements.table.addEventListener("input", () => {
  file = null;
  $("#file").value = form.elements.table.placeholder = "";
});
$("#file").addEventListener("change", (event) => take(event.target.files[0]));
for (const button of form.querySelectorAll("[data-download]")) {
  const format = button.dataset.download;
  button.addEventListener("click", () => send(format, (blob) => save(blob, `spinels.${format}`)));
}
// A file may be dropped anywhere; otherwise the browser would leave the page to show it.
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  location.hash = "#table";
  take(event.dataTransfer.files[0]);
});
