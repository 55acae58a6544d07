// The server's token. It comes in the printed address, and is moved from there to localStorage, which
// all tabs of this server share and no other port can read.

const KEY = "token";
const IN_ADDRESS = /([#?&])token=([^#&]*)&?/;

let ours = null; // for a browser that allows no storage
let earlier = null; // what the address's token replaced, in case that address is an old one
const waiting = [];
const wake = () => waiting.splice(0).forEach((resume) => resume());

function held() {
  try {
    return localStorage.getItem(KEY) ?? ours;
  } catch {
    return ours;
  }
}

function hold(token) {
  ours = token;
  try {
    localStorage.setItem(KEY, token);
  } catch {} // a reload will then ask for it again
  wake();
}

// Takes any token out of the address. `view` is the fragment to show if the address has no other.
export function takeToken(view) {
  const found = location.href.match(IN_ADDRESS);
  if (!found) return;
  const rest = new URL(location.href.replace(IN_ADDRESS, "$1").replace(/[#?&]+(?=#|$)/g, ""));
  rest.hash ||= view;
  history.replaceState(null, "", rest);
  const token = new URLSearchParams(`token=${found[2].replaceAll("+", "%2B")}`).get("token");
  if (!/^[!-~]+$/.test(token)) return; // no header could hold it
  earlier = held();
  hold(token);
}

function showLock(locked) {
  document.querySelector("#locked").hidden = !locked;
  document.querySelector("#tools").hidden = locked;
}

// As `fetch`, but a request that is refused for its token waits for another, so nothing on the page is lost.
export async function fetchWithToken(url, options) {
  for (;;) {
    const token = held();
    const response = await fetch(url, { ...options, headers: token ? { Authorization: `Bearer ${token}` } : {} });
    if (response.status !== 401) {
      showLock(false);
      return response;
    }
    if (token !== held()) continue;
    if (earlier) {
      hold(earlier);
      earlier = null;
      continue;
    }
    showLock(true);
    await new Promise((resume) => waiting.push(resume));
  }
}

window.addEventListener("storage", wake); // another tab has taken a token
