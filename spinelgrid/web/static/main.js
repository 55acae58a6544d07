import * as calculator from "./calculator.js";
import * as explorer from "./explorer.js";
import { $, clearErrors } from "./shared.js";
import * as table from "./table.js";

const TOOLS = { calculator, table, explorer };
const conditions = $("#conditions");
const shown = () => (Object.hasOwn(TOOLS, location.hash.slice(1)) ? location.hash.slice(1) : "calculator");

function navigate() {
  for (const view of document.querySelectorAll("[data-view]")) view.hidden = view.dataset.view !== shown();
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#${shown()}` ? "page" : null;
  $(`[data-slot="${shown()}"]`)?.append(conditions); // the calculator and the table share them
  conditions.hidden = shown() === "explorer";
  conditions.inert = false;
  clearErrors();
  TOOLS[shown()].update();
}

document.addEventListener("submit", (event) => event.preventDefault());
conditions.addEventListener("input", () => TOOLS[shown()].update());
window.addEventListener("hashchange", navigate);
navigate();
