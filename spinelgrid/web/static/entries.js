// Tables of outputs, each as its calculation declares it.

import { capital, element, rounded, typeset, unitOf } from "./shared.js";

// An entry's value may be a list, which fills several columns.
export function fillTable(table, entries, name, digits) {
  const row = (entry) =>
    element("tr", {},
      element("th", { scope: "row" }, capital(typeset(name(entry)))),
      ...[entry.value].flat().map((value) => element("td", { className: "number" }, value === null && entry.where_withheld ? "withheld" : rounded(value, digits))),
      element("td", {}, entry.value === null ? "" : unitOf(entry)));
  table.replaceChildren(...entries.map(row));
}
