// The API key, and the dialog that asks for it.

import { byId } from "./dom.js";

const NAME = "tourflow-api-key";
const ABOUT_KEYS = "Needed only if the operator has set keys. Each key sees its own jobs.";
const dialog = byId("key-dialog");
let key = "";
let asking = null;

try {
  key = sessionStorage.getItem(NAME) ?? localStorage.getItem(NAME) ?? "";
  byId("key-remember").checked = localStorage.getItem(NAME) !== null;
} catch {
  // The browser blocks storage, so the key lasts as long as the page.
}

export const apiKey = () => key;

function save(event) {
  event.preventDefault();
  key = byId("key").value.trim();
  try {
    for (const storage of [sessionStorage, localStorage]) storage.removeItem(NAME);
    if (key) (byId("key-remember").checked ? localStorage : sessionStorage).setItem(NAME, key);
  } catch {
    // As above.
  }
  dialog.close("saved");
}

/** Resolves to whether a key was saved. Requests that need one at the same time share the dialog. */
export function askForKey(reason = ABOUT_KEYS) {
  asking ??= new Promise((resolve) => {
    byId("key-reason").textContent = reason;
    byId("key").value = key;
    dialog.returnValue = "";
    dialog.showModal();
    byId("key").select();
    const closed = () => {
      asking = null;
      resolve(dialog.returnValue === "saved");
    };
    dialog.addEventListener("close", closed, { once: true });
  });
  return asking;
}

byId("key").addEventListener("input", () => (byId("key-reason").textContent = ABOUT_KEYS));
byId("key-form").addEventListener("submit", save);
byId("key-cancel").addEventListener("click", () => dialog.close());
