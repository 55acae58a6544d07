import { $, draw, element, escaped, labelOf, requester, rounded, save, unitOf } from "./shared.js";

const form = $("#view");
const [listCubes, getSlice, getFile] = [requester(), requester(), requester()];
const FLAGS = ["extrapolated", "order frozen", "not converged"];
let cubes = [];
let built = null; // the cube for which the controls were made
let timer;

const current = () => cubes.find((cube) => cube.name === form.elements.cube.value);
const axisIn = (select) => current().axes.find((axis) => axis.name === form.elements[select].value);
const withUnit = (entry, value) => `${rounded(value)} ${unitOf(entry)}`.trim();

function offer(select, names, chosen) {
  const options = names.map((value) => element("option", { value, selected: value === chosen }, value || "none"));
  form.elements[select].replaceChildren(...options);
}

function slider(axis) {
  const input = element("input", { type: "range", name: axis.name, max: axis.values.length - 1 });
  const shown = element("span", { className: "reading", ariaHidden: "true" });
  const refresh = () => (shown.textContent = input.ariaValueText = withUnit(axis, axis.values[input.value]));
  input.value = Math.floor((axis.values.length - 1) / 2);
  input.addEventListener("input", refresh);
  refresh();
  return element("label", { className: "wide" }, labelOf(axis), shown, input);
}

function build(cube) {
  const names = cube.axes.map((axis) => axis.name);
  const outputs = cube.outputs.map((output) => output.name).sort((a, b) => (a === "flags") - (b === "flags"));
  offer("output", outputs, "density");
  offer("along", names, names.at(-1));
  offer("across", ["", ...names], names.at(-2));
  $("#sliders").replaceChildren(...cube.axes.map(slider));
  $("#fixed").textContent = [`Model: ${cube.model}`, ...cube.fixed].join("; ");
  built = JSON.stringify(cube);
}

function plot({ values, flags }) {
  const [along, across] = [axisIn("along"), axisIn("across")];
  const output = current().outputs.find(({ name }) => name === form.elements.output.value);
  const describe = (i, j) => {
    const pick = (table) => (across ? table[j]?.[i] : along ? table[i] : table);
    const place = [[along, i], [across, j]].filter(([axis]) => axis).map(([axis, k]) => `${axis.name} = ${withUnit(axis, axis.values[k])}`);
    const value = pick(values) === null ? "no value" : withUnit(output, pick(values));
    return [`${output.name} = ${value}`, ...place, ...FLAGS.filter((_, bit) => pick(flags) & (1 << bit))].join(", ");
  };
  $("#map").hidden = !along;
  $("#readout").textContent = along ? "Point at the picture to read values." : describe();
  if (!along) return;
  const nodes = (axis) => axis.values.map((value) => (typeof value === "string" ? escaped(value) : value));
  const scale = (axis) => ({ title: { text: escaped(labelOf(axis)) }, automargin: true, type: typeof axis.values?.[0] === "string" ? "category" : "linear" });
  const trace = across
    ? { type: "heatmap", x: nodes(along), y: nodes(across), z: values, colorscale: "Viridis", hovertemplate: "%{z:.6g}<extra></extra>",
        colorbar: { title: { text: escaped(labelOf(output)), side: "right" }, thickness: 16 } }
    : { x: nodes(along), y: values, mode: "lines+markers", line: { color: "#1f5f99" }, hovertemplate: "%{y:.6g}<extra></extra>" };
  draw($("#map"), [trace], { xaxis: scale(along), yaxis: scale(across ?? output) }).then((map) => {
    map.removeAllListeners("plotly_hover");
    map.on("plotly_hover", ({ points: [{ x, y }] }) => {
      $("#readout").textContent = describe(nodes(along).indexOf(x), across && nodes(across).indexOf(y));
    });
  });
}

const sliceUrl = (format) => `page/slice?${new URLSearchParams([...new FormData(form), ["format", format]])}`;

function showProgress(cube) {
  const [text, bar] = $("#waiting").children;
  bar.hidden = !cube?.chunks_total;
  if (!cube) text.textContent = "No cube is being served. Start with: spinelgrid serve CUBE.zarr";
  else if (cube.message) text.textContent = cube.message;
  else {
    text.textContent = `${cube.name} is unfinished: ${cube.chunks_done} of ${cube.chunks_total} chunks are done.`;
    Object.assign(bar, { max: cube.chunks_total, value: cube.chunks_done });
  }
  clearTimeout(timer);
  if (cube) timer = setTimeout(() => location.hash === "#explorer" && update(), 2000);
}

function refresh() {
  const cube = current();
  $("#waiting").hidden = Boolean(cube?.complete);
  $("#controls").hidden = $("#map").hidden = $("#readout").hidden = !cube?.complete;
  if (!cube?.complete) return showProgress(cube);
  if (built !== JSON.stringify(cube)) build(cube);
  const { along, across } = form.elements;
  if (along.value === across.value) across.value = "";
  for (const input of $("#sliders").querySelectorAll("input")) {
    input.parentElement.hidden = [along.value, across.value].includes(input.name);
  }
  getSlice(sliceUrl("json"), {}, plot, () => ($("#map").hidden = $("#readout").hidden = true));
}

export function update() {
  listCubes("api/cubes", {}, (found) => {
    const names = (list) => list.map((cube) => cube.name);
    if (String(names(found)) !== String(names(cubes))) offer("cube", names(found));
    cubes = found;
    refresh();
  });
}

form.addEventListener("input", refresh);
$("#save-slice").addEventListener("click", () => getFile(sliceUrl("csv"), {}, (blob) => save(blob, "slice.csv")));
