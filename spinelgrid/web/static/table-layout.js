// How the table is read, and the user's corrections, which are the state's `meanings`.

import { $, element, requester, save } from "./shared.js";
import { read, write } from "./state.js";

const ask = requester(null, () => {}); // a fault of the file is shown with the results
const MEASURED = ["value", "trace", "calculated"];
let shownFor, yaml;

const changes = () => {
  try {
    return JSON.parse(read("table").meanings ?? "{}") ?? {};
  } catch {
    return {};
  }
};
const record = (meanings) => write("table", { meanings: meanings && JSON.stringify(meanings) }, { push: true });

export function showLayout(input) {
  const { name, thermometer, sheet, mineral, sample, meanings } = input.options;
  const stated = Object.entries({ name, thermometer, sheet, mineral, sample, meanings }).filter(([, value]) => value);
  const query = String(new URLSearchParams(stated));
  if (shownFor?.body === input.body && shownFor.query === query) return;
  shownFor = { body: input.body, query };
  $("#undo-meanings").hidden = !meanings;
  ask(`page/layout?${query}`, { method: "POST", body: input.body }, draw, () => {
    shownFor = null;
    draw({ tables: [] });
  });
}

export function hideLayout() {
  ask.outdate();
  shownFor = null;
  $("#layout").hidden = true;
}

function draw(layout) {
  const { tables, questions = [] } = layout;
  const [focused, panel] = [document.activeElement?.ariaLabel, $("#layout")];
  yaml = layout.yaml;
  panel.hidden = !tables.length && $("#undo-meanings").hidden;
  panel.open ||= questions.length > 0;
  $("#questions").textContent = questions.join("\n");
  $("#accept").hidden = !questions.length;
  $("#save-layout").hidden = !yaml;
  $("#meanings").replaceChildren(...tables.map((table, k) => columnsOf(table, k, layout)));
  [...panel.querySelectorAll("select")].find((select) => select.ariaLabel === focused)?.focus();
}

function columnsOf({ blocks, columns, pair_by }, k, layout) {
  const places = blocks.slice(0, 5).map(({ sheet, range, samples }) => `${sheet ? `${sheet}!` : ""}${range}, samples ${samples}`);
  const pairing = pair_by ? [`grains are paired by ${pair_by.join(" and ") || "nothing"}`] : [];
  const titles = ["Column", "Role", "Species", "Unit", "Mineral"].map((title) => element("th", { scope: "col" }, title));
  return element(
    "table",
    {},
    element("caption", {}, [...places, ...pairing, ...(layout.encoding ? [layout.encoding] : [])].join("; ")),
    element("tr", {}, ...titles),
    ...columns.map((column) => rowOf(column, `${k}:${column.name}`, layout)),
  );
}

function rowOf(column, key, { roles, minerals, units }) {
  function change(field, value) {
    const next = { role: column.role, species: column.species ?? "", unit: column.unit ?? "", mineral: column.mineral ?? "", [field]: value };
    if (field === "species") {
      const able = units[value] ?? [""];
      next.role = !value ? "unused" : MEASURED.includes(next.role) ? next.role : "value";
      next.unit = able.includes(next.unit) ? next.unit : able[0];
    }
    record({ ...changes(), [key]: next });
  }
  function choice(field, options) {
    const value = column[field] ?? "";
    const all = [...new Set([...options, value])].map((option) => Object.assign(new Option(option, option), { title: field === "role" ? roles[option] : "" }));
    const select = element("select", { ariaLabel: `${field} of ${column.name}` }, ...all);
    select.value = value;
    select.addEventListener("input", (event) => event.stopPropagation());
    select.addEventListener("change", () => change(field, select.value));
    return element("td", {}, select);
  }
  // An error or a unit must name another column, which only a layout file can.
  const offered = Object.keys(roles).filter((role) => !["error", "unit"].includes(role) && (column.species || !MEASURED.includes(role)));
  return element(
    "tr",
    {},
    element("th", { scope: "row" }, column.name),
    choice("role", offered),
    choice("species", ["", ...Object.keys(units)]),
    choice("unit", units[column.species] ?? []),
    choice("mineral", ["", ...minerals]),
  );
}

$("#accept").addEventListener("click", () => record(changes()));
$("#undo-meanings").addEventListener("click", () => record(null));
$("#save-layout").addEventListener("click", () => save(new Blob([yaml]), "layout.yaml"));
