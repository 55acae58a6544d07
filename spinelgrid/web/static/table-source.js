// Where the rows are: in the address, or held by this page under a key that is in the address.

import { read, typed, write } from "./state.js";

const MOST_IN_ADDRESS = 8000; // characters, once encoded; mail and chat programs cut longer links

const rows = (...lines) => lines.join("\n").replaceAll(" ", "\t");
const EXAMPLES = {
  spinel: rows(
    "Sample TiO2 Al2O3 Cr2O3 FeO MnO MgO",
    "lherzolite 0.12 56.4 10.9 11.6 0.11 20.3",
    "harzburgite 0.05 25.8 43.1 16.9 0.24 13.2",
    "chromitite 0.62 14.3 46.2 28.1 0.29 9.1",
  ),
  "olivine,spinel": rows(
    "Sample SiO2 TiO2 Al2O3 Cr2O3 FeO MnO MgO",
    "picrite 40.7 0 0.06 0.11 9.9 0.15 48.6",
    "picrite 0.1 0.5 24.6 41.2 17.9 0.2 15.0",
    "picrite 0.1 0.6 22.1 43.5 18.6 0.2 14.4",
    "basalt 40.3 0 0.05 0.06 11.6 0.18 47.4",
    "basalt 0.1 0.4 33.8 30.9 17.9 0.2 16.1",
  ),
  "magnetite,ilmenite": rows(
    "Sample TiO2 Al2O3 FeO MnO MgO",
    "dacite 14.7 2.6 75.3 0.52 1.9",
    "dacite 47.0 0.2 47.7 0.65 3.1",
    "rhyolite 9.1 1.5 82.3 0.7 0.7",
    "rhyolite 46.2 0.1 49.6 1.2 1.5",
  ),
};

const held = new Map(); // files, and texts too long for the address
let editing; // the key of the text being typed, which each keystroke replaces

const isCif = (name) => /\.cif$/i.test(name ?? "");

// A CIF file states its own conditions; the next input may not.
function replacing(file) {
  const own = isCif(file) === isCif(read("table").file) ? {} : { own: isCif(file) ? 1 : null };
  return { table: null, held: null, meanings: null, file, ...own };
}

export function takeFile(file) {
  if (!file) return;
  const key = crypto.randomUUID();
  held.set(key, file);
  write("table", { ...replacing(file.name), held: key }, { push: true });
}

export function takeText(area) {
  const table = area.value;
  if (String(new URLSearchParams({ table })).length <= MOST_IN_ADDRESS) {
    return typed("table", area, { ...replacing(null), table });
  }
  if (!editing || editing !== read("table").held) editing = crypto.randomUUID();
  area.addEventListener("blur", () => (editing = null), { once: true });
  held.set(editing, table);
  typed("table", area, { ...replacing(null), held: editing });
}

// The `body` to send, if there is one, and what to say of it. `minerals` chooses the example.
export function sourceOf(state, minerals) {
  if (state.table !== undefined) return { body: state.table };
  if (!state.held) return { body: EXAMPLES[minerals], hint: minerals in EXAMPLES ? "The example is made up." : "" };
  const body = held.get(state.held);
  if (body === undefined) {
    const [what, remedy] = state.file ? [`the file ${state.file}`, "Choose"] : ["its table, which was too large", "Paste"];
    return { warning: `This address carries the options, but not ${what}. ${remedy} it again.` };
  }
  const what = state.file ? `Using the file ${state.file}.` : "This table is too large for the address.";
  return { body, warning: `${what} A link or a reload will keep the options, but will not carry the table.` };
}

// A browser will not read a file that was saved again.
export async function hasChanged(body) {
  if (!(body instanceof File)) return false;
  return body.slice(0, 1).arrayBuffer().then(() => false, () => true);
}
