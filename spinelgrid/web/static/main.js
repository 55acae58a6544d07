import * as calculator from "./calculator.js";
import * as explorer from "./explorer.js";
import { $, clearErrors, conditions, fill, isTied, requester, save } from "./shared.js";
import { addressOf, hasConditions, read, shown, typed, watch, write } from "./state.js";
import * as table from "./table.js";

const TOOLS = { calculator, table, explorer };
const [form, tie] = [$("#conditions"), $("#ordered-at-P")];
let before;

function enter(tool) {
  for (const view of document.querySelectorAll("[data-view]")) view.hidden = view.dataset.view !== tool;
  $(`[data-slot="${tool}"]`)?.append(form); // the calculator and the table share the conditions
  form.hidden = !hasConditions(tool);
  form.inert = false;
  clearErrors();
}

document.addEventListener("submit", (event) => event.preventDefault());
// A plain link could not send the token.
$("#save-api").addEventListener("click", () => requester()("api/openapi.json", {}, (api) => save(new Blob([JSON.stringify(api, null, 1)]), "openapi.json")));
form.addEventListener("input", ({ target }) => {
  if (target === tie) write(shown(), { P_order: tie.checked ? "P" : "" }, { push: true }); // an empty one is asked for
  else typed(shown(), target);
});
watch(() => {
  const tool = shown();
  if (tool !== before) enter((before = tool));
  for (const link of document.querySelectorAll("nav a")) {
    link.href = addressOf(link.dataset.tool);
    link.ariaCurrent = link.dataset.tool === tool ? "page" : null;
  }
  fill(form, conditions());
  tie.checked = isTied(conditions());
  TOOLS[tool].render(read(tool));
});
