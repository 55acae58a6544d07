// The choice of a thermometer's methods, made from what each says of itself.

import { $, capital, element, typeset } from "./shared.js";

const NOTES = { uncertainty: "Uncertainty", buffers: "Buffers", not_checked: "To check" };
let listed;

export function offerThermometers(select, thermometers) {
  for (const [name, { methods }] of Object.entries(thermometers)) {
    select.add(new Option(`Pairs of ${methods[0].minerals.join(" and ")}: ${name}`, name));
  }
}

function entry(method) {
  const line = (text) => element("p", { className: "hint" }, typeset(text));
  const box = element("input", { type: "checkbox", name: "model", value: method.name });
  const notes = Object.entries(NOTES).filter(([key]) => method[key]).map(([key, title]) => `${title}: ${method[key]}.`);
  if (method.needs_oxides) notes.push("It needs oxides, not fractions.");
  const about = [`${capital(method.method)}.`, ...notes].map(line);
  return element("div", {},
    element("label", {}, box, " ", element("b", {}, method.name), `, after ${method.source}`),
    line(`Range: ${method.range}.`),
    element("details", {}, element("summary", { className: "hint", ariaLabel: `Notes on ${method.name}` }, "Notes"), ...about),
  );
}

const boxes = () => [...$("#methods").querySelectorAll("input")];
export const ticked = () => boxes().filter((box) => box.checked).map((box) => box.value).join(",");

// Shows the methods that `model` names as chosen, and gives the names of the fields that they heed.
export function showMethods(thermometer, model) {
  if (thermometer !== listed) $("#methods").replaceChildren(...thermometer.methods.map(entry));
  listed = thermometer;
  $("#purpose").textContent = `${typeset(thermometer.description)}. Tick several to compare them.`;
  const names = model.split(",");
  for (const box of boxes()) box.checked = names.includes(box.value);

  const chosen = thermometer.methods.filter(({ name }) => names.includes(name));
  const P = chosen.some((method) => method.takes_P);
  const needy = chosen.filter((method) => method.requires_P).map(({ name }) => name).join(" and ");
  const T = chosen.length > 0 && chosen.every((method) => method.takes_T || method.reversible);
  const reversed = T && chosen.some((method) => method.reversible);
  $("#blanks").textContent = [
    P && "With no P, the table's column is used.",
    needy && `Without either, ${needy} cannot be used.`,
    chosen.some((method) => method.takes_P && !method.requires_P) && (needy ? "The others take 1 bar." : "Without either, it is 1 bar."),
    reversed && "A T reverses the method, which then gives the composition at equilibrium.",
    T && !reversed && "With no T, the table's column is used, or else the method's own.",
    "The oxides' error is for those with no error column; 0 draws gives no errors.",
  ].filter(Boolean).join(" ");
  return [P && "pair_P", T && "pair_T", "draws", "relative_error"].filter(Boolean);
}
