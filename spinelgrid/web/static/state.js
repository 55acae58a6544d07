// The page's state, which is its address: #tool?key=value.

import { takeToken } from "./token.js";

export const TOOLS = ["calculator", "table", "explorer"];
export const CONDITIONS = { T_order: "1100", P_order: "1", T: "25", P: "0.0001" }; // and their defaults
export const hasConditions = (tool) => tool !== "explorer";

const states = Object.fromEntries(TOOLS.map((tool) => [tool, {}])); // a tool that is not shown keeps its last
let current, listener, retry;

export const shown = () => current;
export const read = (tool) => ({ ...states[tool] });

export function addressOf(tool) {
  const query = String(new URLSearchParams(states[tool]));
  return `#${tool}${query && "?"}${query}`;
}

const merged = (state, changes) =>
  Object.fromEntries(Object.entries({ ...state, ...changes }).filter(([, value]) => value != null).map(([key, value]) => [key, String(value)]));

function adopt(tool, state) {
  [current, states[tool]] = [tool, state];
  if (!hasConditions(tool)) return;
  const shared = Object.fromEntries(Object.keys(CONDITIONS).map((name) => [name, state[name]]));
  for (const other of TOOLS.filter(hasConditions)) states[other] = merged(states[other], shared);
}

// Browsers ration changes of address, and a dragged slider uses the ration up.
function record(push) {
  clearTimeout(retry);
  const address = addressOf(current);
  try {
    if (address !== location.hash) history[push ? "pushState" : "replaceState"](null, "", address);
  } catch (error) {
    if (error.name !== "SecurityError") throw error;
  }
  if (address !== location.hash) retry = setTimeout(record, 1000, push);
}

// Shows the tool with these changes; null removes a key. `push` makes a step that Back undoes.
export function write(tool, changes, { push = false } = {}) {
  const moved = tool !== current;
  adopt(tool, merged(states[tool], changes));
  record(push || moved);
  listener();
}

// Records typing, so that Back undoes one visit to a field and not one key.
let visited = null;
export function typed(tool, input, changes = { [input.name]: input.value }) {
  const push = visited !== input;
  visited = input;
  input.addEventListener("blur", () => (visited = null), { once: true });
  write(tool, changes, { push });
}

// Calls `use` now, and after every change.
export function watch(use) {
  function follow() {
    clearTimeout(retry);
    visited = null;
    takeToken(current ? addressOf(current) : "");
    const [, tool, query] = location.hash.match(/^#?([^?]*)\??(.*)$/);
    adopt(TOOLS.includes(tool) ? tool : TOOLS[0], Object.fromEntries(new URLSearchParams(query)));
    use();
  }
  listener = use;
  window.addEventListener("popstate", follow);
  follow();
}
